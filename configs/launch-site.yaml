# Hourly profiles over Cape Canaveral for a week, with what an ascent simulation needs.
grid:
  time: {start: 2020-05-27T00:00Z, stop: 2020-06-02T23:00Z, step: 1h}
  alt: [{start: 0, stop: 120, step: 0.5}, {start: 120, stop: 300, step: 2}]
  lat: 28.5
  lon: -80.6
variables: [density, temperature, pressure, speed_of_sound, viscosity, mean_free_path]
output: {path: launch-site.zarr}
