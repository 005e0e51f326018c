# A Fisher front crosses a long habitat. The truth is the travelling wave of Ablowitz and Zeppetella.
grid x in [-30, 90], nodes 601
time t in [0, 20]
unknown u
equation u_t = u_xx + u*(1 - u)
initial u = 1/(1 + exp(x/sqrt(6)))^2
at x = -30: u = 1
at x = 90: u = 0
expect u(100/sqrt(6)) = 0.25 within 0.005
expect u(35) = 1/(1 + exp(35/sqrt(6) - 5*t/6))^2 within 0.005
