# The experiment of Wang et al. (2025, section 6.2), on a stand-in for their terminal.
version: 1
name: External trucks in 30 minutes, with 30 internal trucks and 90 jobs
scenario: paper-scale
sweep:
  visits: [50, 60, 70, 80, 90, 100]
  rules.priority: [external, internal]
replications: 10
method: best
evaluations: 400
