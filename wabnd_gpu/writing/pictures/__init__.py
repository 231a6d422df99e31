"""Maps and plots. Matplotlib is imported only here."""
