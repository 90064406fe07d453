# What an editor shows for each key, under the name of the class that declares it.

StockSettings:
  format: &format The version of this file's layout.
  name: &name The name in reports. By default the folder's.
  source: &source Where the data come from, as the report cites it.
  ages: A table with a row for each age, from which the stock is simulated.
  at_age: A table with a row for each year and age.
  history: A table of recruitment, SSB, F and catch by year.
  indices: A table of survey indices, by year and age or of biomass.
  fbar_ages: &fbar The first and last age over which F is averaged, as in [2, 4].
  guessed_fbar_ages: The importer's guess. The report warns while fbar_ages are these.
  plus_group: Older ages of at_age are merged into this one.
  conditioning: How past years become the future's weights, selectivity, maturity and M.
  natural_mortality_scale: Multiplies future M.
  recruitment: The recruitment model. A parameter that is given is held, and the rest are fitted.
  process_error: Lognormal error on each year's survivors.
  reference_points: Those left out are derived.
  growth: Von Bertalanffy growth and the length at first capture, for the rfb rule.
  observation: The error of the shortcut assessment.
  advice_error: AR(1) error on the log of the advised F.
  index: The biomass index that index rules follow.
  implementation: How the catch differs from the quota.
  assessment: The model that is fitted to the catches and indices.
  forecast: The assumptions of the manager's short-term forecast.
  simulation: &simulation The size, seed and timing of the simulation.
  horizons: &horizons The spans of simulated years over which rules are judged.
  risk: &risk The standard that a precautionary rule must meet.
  scan: The stochastic scan over constant F. null skips it.
  rules: The candidates. A list of values for a parameter makes a grid.
  tuning: Searches for the parameters with the most yield within the risk standard.
  scenarios: "Other operating models by name, as in Poor: {recruitment.scale: 0.7}."
  report: &report The report's title block.
Conditioning:
  years: How many of the last years are used, or [first, last].
  weights: &future The mean of those years, a draw from them, or the end of a smooth trend.
  selectivity: *future
  maturity: *future
  natural_mortality: *future
  cohort_correlation: Of a cohort's weight residuals. By default fitted for lowess, and else 0.
  cv_scale: Multiplies the CV columns of the table of ages.
  on_fit: With SAM, whether each replicate is a draw from the fit's uncertainty.
CurveSettings:
  model: A built-in model, or a plug-in's curve.
  mean: The recruits of the constant model, in thousands.
  a: The curve's slope at the origin, or for beverton_holt its height.
  b: The curve's second parameter. An SSB may be blim, bpa, btrigger, bloss, blow or a multiple.
  parameters: Those of a plug-in's curve.
  sigma: The overall sd of the log residuals.
Member:
  weight: This curve's share of the replicates. By default, of the bootstrap fits that it wins.
Recruitment:
  mixture: Several curves, in place of a model.
  autocorrelation: Of the residuals from year to year, or fitted.
  residuals: Normal, or a smoothed density of the past ones.
  bias_correct: Whether the curve is the mean. Otherwise it is the median.
  clip: Residuals are held within this many sd.
  years: The first and last year of recruitment to fit or resample.
  level_years: This many last year classes set the fitted curve's height.
  level_cv: Of each replicate's lasting error in that height.
  lag: Years from spawning to recruitment. By default the first age.
  parents: What recruitment depends on. Eggs need the column fecundity.
  bootstrap: Whether each replicate draws its own parameters.
  pessimistic: Whether the slope at the origin is its 25th percentile.
  bandwidth: Of the kernel model, on log SSB.
  scale: Multiplies recruitment.
  shift: Multiplies recruitment from a year on.
Shift:
  year: The first year of the shift.
  scale: The multiplier from then on.
ProcessError:
  sigma: The log sd, or a list with one for each age but the first.
GivenPoints:
  blim: The SSB in tonnes against which risk is measured.
  bpa: The precautionary SSB, in tonnes.
  btrigger: The SSB in tonnes below which the ICES rule lowers F.
  fmsy: The F of maximum sustainable yield.
  fpa: The precautionary F.
  flim: The limit F.
  status_quo: The present F. By default the mean of the last three years.
Growth:
  linf: The asymptotic length.
  k: &k The growth rate, per year.
  t0: &t0 The age at length 0.
  lc: The length at first capture, in the unit of linf.
  length_cv: &length_cv The spread of length at age.
  mean_length_cv: The error of the sampled mean length.
Observation:
  model: An error for each age, or one for the whole biomass.
  cv: &cv The CV of the error.
  distribution: &distribution Of the error. A normal one is clipped at zero.
  autocorrelation: &autocorrelation Of the error from year to year.
  bias: 0.1 sees 10% too many fish.
  recruits: Whether the manager sees this year's recruits, or assumes them, always or in year 1.
AdviceError:
  sigma: The sd on the log of the advised F.
  autocorrelation: *autocorrelation
  sigma_is: Whether sigma is that of the innovations, as in EqSim, or overall, as in FLR.
BiomassIndex:
  cv: *cv
  distribution: *distribution
  autocorrelation: *autocorrelation
  exponent: The index follows SSB to this power. Below 1 it is hyperstable.
  series: The real indices to average. By default every biomass index.
  standardise: The first and last year over whose mean each series is divided.
  last_year: Of the real index. By default the last that all the series have.
  last_advice: The tonnes that stand for the last TAC.
Implementation:
  cv: Of the reported catch about the quota.
  overshoot: 0.1 catches 10% more than the quota.
  unreported: Further catch, as a share of the reported. The manager does not see it.
Assessment:
  model: xsa, sam, laurec_shepherd, or a plug-in's.
  options: Those of a plug-in's model.
  indices: Their names. By default all that the model can use. [] simulates a survey.
  first_year: Earlier data are ignored.
  vpa: Pope's approximation or the catch equation. By default pope for XSA, and else exact.
  taper: Weighs recent years most. {} takes the defaults.
  tolerance: The largest change in a cohort's log survivors at convergence.
  max_iterations: After these, a fit is marked as not converged.
  q_plateau_age: In XSA, older ages take this age's catchability.
  power_model_age: In XSA, the last age whose index follows a power of abundance.
  min_se: In XSA, the floor on the standard error of an index's estimate.
  f_shrinkage: In XSA, pulls a cohort's last F toward a mean. {} takes the defaults.
  population_shrinkage: In XSA, for the ages with a power model.
  oldest_f: In Laurec-Shepherd, how the oldest true age's F is set.
  configuration: SAM's model.cfg, in the stock's folder.
  weights: SAM's table of weights, by fleet, year and age.
  parameters: A table of SAM's parameters, from which a fit starts.
  in_loop: Whether the model is fitted in every simulated year. By default, all but SAM are.
  interval: Years between fits in the loop.
  sampling: The errors of the data that each simulated year adds.
  recent_years: Years averaged for the forecast's selectivity and weights.
  weight_years: In place of recent_years, for the weights.
  recruitment_years: The last years whose recruits the forecast averages.
  mean_recruitment: The kind of that average.
Taper:
  years: Data this many years before the last have no weight.
  power: The taper's power. 3 is tricubic.
FShrinkage:
  se: The standard error given to the mean F.
  years: How many earlier years are averaged.
  ages: How many younger ages are averaged.
OldestF:
  ages: How many younger ages are averaged.
  ratio: Multiplies their mean F.
Sampling:
  catch_cv: Of catch numbers, by age and year.
  weight_cv: Of weights, by age and year.
  index_cv: By default that of a real index's residuals, or 0.3 for a simulated survey.
  fleets: Commercial fleets by name, each with the CV of its effort.
  recruitment_cv: This year's recruits are seen with this error. Without it they are assumed.
  distribution: *distribution
  history_years: The length of a simulated history.
Forecast:
  intermediate_year: Whether its TAC is caught, or F stays as it was.
  trigger_ssb: The year whose SSB a rule sees.
  recruitment: The recruits to assume, in thousands. By default from the curve.
  recruitment_years: In its place, the geometric mean of this many last year classes.
  f: Further catch scenarios, by their F.
  catch: Further catch scenarios, by their tonnes.
Simulation:
  replicates: &replicates How many futures are simulated.
  years: &years How many years each future lasts.
  seed: &seed Of the random numbers.
  lag: &lag Years from an assessment to the year of its TAC.
  start: "assessed, target, or an equilibrium, as in {fbar: 0.5} or {ssb: 0.5 bmsy}."
  start_cv: Lognormal error on the assessed numbers.
  start_correlation: Between those errors at neighbouring ages.
  first_year: The calendar year of year 1.
  tac: The tonnes in force before the rule's first TAC. Without it, the catch at status quo F.
  max_f: The cap on F at the most selected age.
  max_fbar: A cap on Fbar, in its place.
  yield_basis: What the TAC limits, and what counts as yield.
StartAt:
  fbar: Start at the equilibrium under this F.
StartAtSsb:
  ssb: Start at the equilibrium with this SSB, in tonnes or as a point such as 0.5 bmsy.
Horizons:
  short: Its first and last year, counted from 1. By default [1, 5].
  medium: Its first and last year, counted from 1. By default [6, 10].
  long: Its first and last year, counted from 1. By default from 11 on.
Risk:
  statistic: The mean yearly risk (prob1), that of ever falling below Blim (prob2), or the largest yearly risk (prob3).
  threshold: The highest risk that is precautionary.
  horizon: The span over which risk is judged.
  recovery_level: The SSB that counts as recovered, in tonnes or as a reference point.
  extinction_level: The SSB that counts as extinct, in tonnes or as a reference point.
  loss: The terms of a loss function of your own.
LossTerm:
  quantity: What the loss depends on.
  below: There is a loss below this number or reference point.
  above: There is a loss above this number or reference point.
  power: On the distance past that level, as a share of it.
  weight: Multiplies this term.
Scan:
  steps: How many values of F are tried.
  highest_f: The last of them.
  replicates: By default the simulation's, up to 1000.
  years: How many years are simulated at each F.
  kept_years: How many of the last are summarised.
Byline:
  working_group: The group's name.
  authors: One name, or a list.
  date: As it should be printed.
  logo: An image in this folder.

entry:
  rule: A built-in rule, or a plug-in's. `catchrule list rules` shows them.
  name: The candidate's name, in place of the one made from its parameters.
Search:
  search: "One or two parameters with their ranges, as in {ftarget: [0.1, 0.5]}."
  max_variation: The most catch_variation that is allowed.
  every_scenario: Whether the rule must be precautionary in every scenario.
Stabilisers:
  interval: Years for which a TAC stands.
  max_change: The limit on the change from the last TAC, either way, as a fraction.
  max_increase: The limit on a rise from the last TAC, as a fraction. null is none.
  max_decrease: The limit on a fall from the last TAC, as a fraction. null is none.
  limit_closure: Whether the limit also holds back an advice of zero.
  suspend_below: The SSB under which limits and new banking are off. For ices it is btrigger.
  min_tac: The least TAC in tonnes, at any SSB.
  max_tac: The greatest TAC in tonnes.
  bank: The share of the TAC that may be saved for the next year.
  borrow: The share of the TAC that may be taken from the next year.
  interest: The yearly rate on what is banked or borrowed.
  banking: The fleet stays near last year's quota, or banks and borrows in full by turns.
FRule:
  control: With effort, the F is applied directly and there is no TAC.
ConstantF:
  f: &f The target F, or a reference point such as 0.8 fmsy.
  two_step: Whether the first TAC is at no less than half the current F.
ConstantCatch:
  catch: The TAC in tonnes, or a reference point such as msy.
Ices:
  ftarget: *f
  btrigger: The SSB below which F falls in proportion.
  blim: The SSB below which below_blim applies.
  below_blim: The line continues, F holds its floor, the fishery closes, or it closes where even no catch leaves SSB below Blim.
SteppedF:
  f: *f
  lower: The SSB below which F is decreased.
  decrease: The share by which it is.
  upper: The SSB above which F is increased.
  increase: The share by which it is.
Composite:
  weight: On the catch at status quo F. The rest is on the catch at the target F.
  estimate: Finds this target anew from each assessment.
  f: *f
_TargetSsb:
  target_ssb: The SSB aimed at, in tonnes or as a reference point.
MultiAnnualTac:
  aim: Whether the target is met after the TAC's first year, or its last.
StabilisedSsb:
  speed: The share of the gap to the target that is closed each year.
  max_f: The highest F that is advised.
TwoOverThree:
  recent: How many of the last index values are averaged.
  earlier: How many values before those they are compared with.
  buffer: Whether every advice is multiplied by 0.8.
_Safeguarded:
  multiplier: Multiplies the advice. For rfb it follows from the growth rate by default.
  itrigger: The index below which advice is cut. By default 1.4 times the lowest past value.
Chr:
  harvest_rate: The target catch per unit of index. By default MSY / Bmsy.
Feedback:
  gain: The change in quota for a unit change in the index.
  smoothing: The latest index is compared with the mean of this many before it.
  upa: The index below which the quota is ramped down.
  ulim: The index at which the fishery closes.
  hold: Whether the quota stays through a decline above upa.
  reopen: The first quota after a closure, as a share of ulim or upa.

FisherySettings:
  format: *format
  name: *name
  source: *source
  made_up: &made_up Which figures are invented. It heads the report.
  currency: A label for prices and costs.
  stocks: &stocks The stocks, by name.
  fleets: The fleets, by name.
  areas: "Their names and relative sizes, as in {North: 2, South: 1}."
  effort: A table of each fleet's effort.
  catch: A table of each fleet's catch of each stock.
  prices: A table of each stock's price per tonne.
  distribution: A table of each stock's share in each area.
  migration: A table of the shares that move between areas each quarter.
  migration_rates: A table of the yearly rates of movement between areas.
  data_years: The first and last year of catch and effort to average. By default the last three.
  recruitment_correlation: Pairs of stocks whose recruitment is correlated.
  simulation: *simulation
  horizons: *horizons
  risk: *risk
  baseline: How the fishery is managed now.
  measures: &measures The alternatives, by name. Each takes from the baseline what it leaves out.
  scenarios: By name, changes to keys of every stock.yml, or with stocks.NAME.key to one.
  report: *report
Length:
  replicates: *replicates
  years: *years
  seed: *seed
  lag: *lag
Pair:
  stocks: Their two names.
  correlation: Of each year's shocks, before any autocorrelation.
StockEntry:
  folder: The stock's folder. By default its name here.
  settings: "Changes to its stock.yml, as in {recruitment.scale: 0.5}."
  rule: The rule for its TAC. By default the ICES rule.
  movement: How its fish move between areas.
  growth: Von Bertalanffy growth, in cm.
  selection: How a mesh selects it by length.
  minimum_size: The landing size in cm. Without it, the stock's own landed fractions hold.
  discard_survival: The share of discards that lives.
  escape_mortality: The share of the fish that die after passing through a mesh.
  catch_weights: Whether the weights in the catch follow the lengths that are selected.
  price_flexibility: The % by which prices fall when 1% more is landed.
Lengths:
  linf: The asymptotic length, in cm.
  k: *k
  t0: *t0
  length_cv: *length_cv
Selection:
  factor: The length of 50% retention over the mesh size.
  range: The cm from 25% to 75% retention.
FleetEntry:
  mesh: In mm. A fleet without one selects like the mean mesh of the others.
  catch_numbers: For each stock, a Lowestoft file of the fleet's catch at age.
  discard_survival: &own By stock, in place of the stock's own.
  escape_mortality: *own
  variable_cost: Per unit of effort.
  other_revenue: Per unit of effort, from species that are not simulated.
  fixed_cost: A year.
  crew_share: Of revenue.
Measure:
  stop: At which exhausted quota a fleet stops.
  allocation: Whether fleets keep their shares of each TAC, or of effort.
  rules: &rules Another rule, by stock.
  total_tac: A fleet also stops when its total reaches this share of the sum of its quotas.
  conversion: Lets unused quota raise another of equal worth.
  close: One closure, or a list.
  mesh: One change of mesh, or a list.
  effort: A multiple of present effort, by fleet.
  max_effort: The most that quotas can draw from a fleet, as a multiple of its effort.
  follow_profit: Effort follows last year's profit.
  entry_exit: Vessels enter with profit, and leave with loss.
  shift_effort: Effort moves to the areas that pay best.
Conversion:
  rates: What a tonne of each stock's quota is worth.
  limit: The share by which a quota may be raised.
  repay: Whether that is reversed in the next year.
Closure:
  areas: Those that are closed.
  fleets: Those that are kept out. By default all.
  quarters: In which they are. By default all.
  effort: What becomes of the effort that was there.
MeshChange:
  size: The new mesh, in mm.
  fleets: By default all that have a mesh.
  areas: By default all.
FollowProfit:
  response: The yearly change per unit of profit over revenue.
  max_change: The largest yearly change, as a fraction.
  lowest: The floor, as a multiple of the present.
  highest: The ceiling, as a multiple of the present.
EntryExit:
  entry_lag: Years from a profit to the entry.
  exit_lag: Years from a loss to the exit.
  exit_on: An operating loss is one before fixed costs.
ShiftEffort:
  response: The change in an area's log effort per unit of its advantage.
  speed: The share of the way that is gone in a year.

CommunitySettings:
  format: *format
  name: *name
  source: *source
  made_up: *made_up
  predation: The tables of who eats whom. They are the data of MSVPA, or a summary of its fit.
  stocks: *stocks
  recruitment_correlation: Pairs of stocks, or fitted to the residuals of past recruitment.
  simulation: *simulation
  horizons: *horizons
  risk: *risk
  measures: *measures
  scenarios: By name, changes to settings, to stocks.NAME.key or to predators.NAME.
  report: *report
_WithStockSettings:
  settings: Keys of stock.yml.
PredationData:
  catches: A table of catches and biology, by stock, year, quarter and age.
  rations: A table of what a predator eats, in kg a head.
  stomachs: A table of the shares of each prey in the stomachs.
  length_key: A table of each age's share in each length class.
  ages: In a summary, the table of each stock's ages.
  suitability: In a summary, the table of suitabilities.
  history: In a summary, the table of each stock's years.
  mortality: In a summary, the table of F, M1 and M2.
  eaten: In a summary, the table of the tonnes eaten.
  other_food: Tonnes, by predator. By default a million.
  stomach_years: The first and last year of the stomachs to use.
  prey_weights: Whether a prey counts at its weight in the sea, or in the stomachs.
  years: The last years, whose mean biology and predators are the future's.
CommunityStock:
  fbar_ages: *fbar
  plus_group: Whether the oldest age is one. Otherwise its survivors are dropped.
  rule: By default the ICES rule at Fmsy, or at Fpa if that is lower.
CommunityMeasure:
  rule: For every stock.
  rules: *rules
  predators: Multiples of other predators' numbers, by name.
