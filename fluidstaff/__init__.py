"""fluidstaff"""
