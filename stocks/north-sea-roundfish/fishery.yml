format: 1
name: North Sea roundfish
source: >-
  Stocks from ICES WGNSSK's 2021 assessments, as compiled for ICES WKREF1 (2021).
  All else is made up.
made_up: >-
  The fleets with their effort, catches and costs, the areas, migration, growth and mesh
  selection, the prices and the correlation of recruitment are all invented for this example.
  Only the three stocks rest on real assessments. It is not advice on the real fishery.
currency: EUR

# Lengths are in cm. Each stock's TAC follows the ICES rule unless it has a `rule` of its own.
# The last ten year classes of cod and haddock were about 40% of their long-run curves, and that
# is taken to last.
stocks:
  cod:
    folder: north-sea-cod
    settings: {recruitment.scale: 0.41}
    growth: {linf: 125, k: 0.19, length_cv: 0.14}
    selection: {factor: 3.2, range: 8}
    minimum_size: 35
    price_flexibility: 0.2
  haddock:
    folder: north-sea-haddock
    settings: {recruitment.scale: 0.4}
    growth: {linf: 55, k: 0.27, t0: -0.8, length_cv: 0.12}
    selection: {factor: 2.8, range: 6}
    minimum_size: 30
    price_flexibility: 0.3
  whiting:
    folder: north-sea-whiting
    growth: {linf: 40, k: 0.42, t0: -0.7, length_cv: 0.12}
    selection: {factor: 3.0, range: 7}
    minimum_size: 27
    price_flexibility: 0.3

recruitment_correlation:
  - {stocks: [cod, haddock], correlation: 0.3}
  - {stocks: [cod, whiting], correlation: 0.3}
  - {stocks: [haddock, whiting], correlation: 0.4}

areas: {North: 0.45, Central: 0.35, Coast: 0.2}   # relative sizes

# Mesh is in mm. Effort is in days at sea, so variable cost and other revenue are per day.
fleets:
  Whitefish trawl:
    {mesh: 120, variable_cost: 3300, other_revenue: 3600, fixed_cost: 24000000, crew_share: 0.3}
  Seine:
    {mesh: 110, variable_cost: 2300, other_revenue: 1500, fixed_cost: 9000000, crew_share: 0.33}
  Nephrops trawl:
    {mesh: 80, variable_cost: 1000, other_revenue: 2000, fixed_cost: 16000000, crew_share: 0.3}
  Beam trawl:
    {mesh: 80, variable_cost: 3200, other_revenue: 6000, fixed_cost: 19000000, crew_share: 0.27}

effort: effort.csv
catch: catch.csv
prices: prices.csv
distribution: distribution.csv   # haddock and whiting return to it every quarter
migration: migration.csv         # cod leave the coast as they grow

simulation: {replicates: 1000, years: 20, seed: 1, lag: 1}

# Fleets keep their present effort, whatever the TACs. A measure changes only the keys it gives.
baseline: {stop: never}

measures:
  Stop at first quota: {stop: first, max_effort: 1.5}
  Stop at last quota: {stop: last, max_effort: 1.5}
  Two-tier TAC: {stop: last, max_effort: 1.5, total_tac: 0.8}
  Quota conversion:
    stop: first
    max_effort: 1.5
    conversion: {rates: {cod: 1, haddock: 0.5, whiting: 0.4}, limit: 0.2}
  Larger mesh:
    mesh:
      - {size: 130, fleets: [Whitefish trawl, Seine]}
      - {size: 100, fleets: [Nephrops trawl, Beam trawl]}
  Coastal closure:
    close: {areas: Coast, quarters: [2, 3, 4], effort: reallocated}
  Whitefish effort cut:
    effort: {Whitefish trawl: 0.6, Seine: 0.6}
  Effort follows profit:
    follow_profit: {response: 0.3}
