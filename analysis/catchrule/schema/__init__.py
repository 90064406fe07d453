"""JSON Schemas of stock.yml and fishery.yml, with which editors complete and check them."""
