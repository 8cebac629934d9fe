"""NRLMSISE-00, factored by column."""
