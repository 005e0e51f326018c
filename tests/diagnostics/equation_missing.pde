unknown u, v
equation u_t = v
