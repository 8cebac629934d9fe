# One storm day at 1 degree: 233 million points, on the grid of the reference benchmark.
grid:
  time: {start: 2003-11-20T00:00Z, stop: 2003-11-20T23:00Z, step: 1h}
  alt: [{start: 0, stop: 120, step: 2}, {start: 130, stop: 1000, step: 10}]
  lat: {start: -90, stop: 90, step: 1}
  lon: {start: -180, stop: 179, step: 1}
variables: [density, temperature]
output: {path: reference.zarr}
