let a = sin(x + (1
unknown T
