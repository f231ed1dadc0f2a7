"""Planning on earlier days and replaying later ones, against simpler ways of staffing."""
