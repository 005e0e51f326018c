param Γ = 1, alpha = 2 +
grid x in [0, 1], nodse 5
unknown T
equation Γ*alpha*T_xx = sni(x) + q
