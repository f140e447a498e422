"""The live page: what it shows (`page`, `plots`), who may command it (`access`), and its server (`app`, `server`)."""
