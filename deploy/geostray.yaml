# Top-level keys are the worker's own flags. Keep secrets in GEOSTRAY_* variables.
log-format: json
keep-events: 8760h

# For every network. The keys are the flags of detect, and schedule.
defaults:
  schedule: "30 3 * * *" # recompute stale layers nightly, in UTC

networks:
  colorado:
    vars: [tmin, tmax, precip]
    grid: 4x3
