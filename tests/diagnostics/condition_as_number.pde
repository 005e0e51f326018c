let a = 5*(x < 1)
