"""Mixed fisheries: several stocks, fleets and areas, under quotas and technical measures."""
