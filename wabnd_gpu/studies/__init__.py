"""Many runs, summed up as plain records."""
