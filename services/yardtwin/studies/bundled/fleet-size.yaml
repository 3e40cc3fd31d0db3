# The experiment of Wang et al. (2025, section 6.3), on a stand-in for their terminal.
version: 1
name: Fleet size, with 90 jobs and 60 external trucks in 30 minutes
scenario: paper-scale
settings:
  visits: 60
sweep:
  trucks: [18, 24, 30, 36, 42]
  rules.priority: [external, internal]
replications: 10
method: best
evaluations: 400
