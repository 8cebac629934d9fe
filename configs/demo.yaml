# The storm of 20 November 2003, with the default model and the bundled indices. `make demo` builds it.
grid:
  time: {start: 2003-11-19T00:00Z, stop: 2003-11-22T21:00Z, step: 3h}
  alt: [{start: 0, stop: 120, step: 2}, {start: 130, stop: 1000, step: 10}]
  lat: {start: -90, stop: 90, step: 5}
  lon: {start: -180, stop: 175, step: 5}
variables: [density, temperature, density_ratio]
output: {path: demo.zarr}
