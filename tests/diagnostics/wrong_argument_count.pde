let a = atan2(x)
