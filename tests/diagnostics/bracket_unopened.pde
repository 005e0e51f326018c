let a = sin(x))
