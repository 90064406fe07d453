format: 1
name: North Sea fleets
source: >-
  Catches, prices and effort from ICES WGMIXFISH (North Sea advice of 2021, and its effort data),
  by way of ICES's mixfishtools, summed by gear group. Stocks from ICES WGNSSK's
  2021 assessments, as compiled for ICES WKREF1 (2021).
# An example, and not current advice. Costs and the spread of the fish are not in the source, so
# there is revenue but no profit, and one area.
currency: EUR

# Each TAC follows the ICES rule. As in WGMIXFISH's forecast, present effort is that of 2020. So it
# gives that year's F at age: status_quo is its mean, and ages-2020.csv has its pattern. Weights,
# maturity and M are means of 2018-2020, like the prices.
stocks:
  cod:
    folder: north-sea-cod
    settings: {ages: ages-2020.csv, reference_points.status_quo: 0.448}
  haddock:
    folder: north-sea-haddock
    settings: {ages: ages-2020.csv, reference_points.status_quo: 0.194}
  whiting:
    folder: north-sea-whiting
    settings: {ages: ages-2020.csv, reference_points.status_quo: 0.185}

# The gear groups are TR1 (whitefish trawl and seine), TR2 (small-mesh trawl), BT1 (large-mesh beam
# trawl), BT2 (sole beam trawl), GN1 and GT1 (nets), and all else.
catch: catch.csv     # tonnes in 2020, with discards
effort: effort.csv   # thousands of kW days in 2020
prices: prices.csv   # per tonne landed

# The first three follow WGMIXFISH's status quo effort, min and max, with its ceiling on effort.
baseline: {stop: never}
measures:
  Stop at first quota: {stop: first, max_effort: 5}
  Stop at last quota: {stop: last, max_effort: 5}
  Two-tier TAC: {stop: last, max_effort: 5, total_tac: 0.5}
  Less cod fishing: {stop: first, max_effort: 5, rules: {cod: {rule: ices, ftarget: 0.2}}}
