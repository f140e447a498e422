"""`bucklab open`: the page on which stored tests are reviewed, compared and reported."""
