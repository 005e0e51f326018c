param k = 1 + x
