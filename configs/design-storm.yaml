# A what-if: an intense storm held constant, at satellite heights, rounded to save space.
grid:
  time: {start: 2030-03-21T00:00Z, stop: 2030-03-21T21:00Z, step: 3h}
  alt: {start: 200, stop: 800, step: 10}
  lat: {start: -90, stop: 90, step: 5}
  lon: {start: 0, stop: 355, step: 5}
model:
  thermosphere: wang2022
drivers:
  constant: {f107: 150, f107a: 150, ap: 80, dst: -200, ae: 1000, joule_heating: 800}
variables: [density, base_density, O, exospheric_temperature]
output: {path: design-storm.zarr, compressor: zstd, keep_bits: 12}
