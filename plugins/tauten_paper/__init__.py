"""The method of Granada Echeverri, López Lezama and Romero (2009), one strategy a slot."""
