"""Pure numerics: detectors, sections, theory, statistics. No files, clocks or devices."""
