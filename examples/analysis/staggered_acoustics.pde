# A system is analysed through its amplification matrix. Here v lies half a cell and half a step after p.
param K, rho
unknown p, v
equation p_t + K*v_x = 0
equation rho*v_t + p_x = 0
rule (p[n+1] - p[n])/dt + K*(v[i] - v[i-1])/dx = 0
rule rho*(v[n+1] - v[n])/dt + (p[i+1,n+1] - p[i,n+1])/dx = 0
