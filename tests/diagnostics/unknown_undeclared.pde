equation u_t = 1
