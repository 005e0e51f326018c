# A nonlinear equation, solved by Newton's method. Past lambda = 3.5138 there is no solution.
param lambda = 1
grid x in [0, 1], nodes 201
unknown u

equation u_xx + lambda*exp(u) = 0
at boundary: u = 0

# The maximum is 2 log(cosh(s/4)), where s = sqrt(2 lambda) cosh(s/4).
let s = 4*log(exp(max(u)/2) + sqrt(exp(max(u)) - 1))
expect sqrt(2*lambda)*cosh(s/4) = s within 1e-5
