"""Expected present values: annuities, insurances, premiums, reserves and losses."""
