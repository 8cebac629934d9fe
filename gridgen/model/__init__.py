"""The atmosphere model: settings, time-dependent inputs and evaluation."""
