equatoin T_xx = 0
