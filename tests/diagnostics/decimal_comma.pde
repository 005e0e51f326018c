param u = 0,1
