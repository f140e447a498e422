"""What `drivers.links` opens its byte streams with."""
