let k = data("k.csv", T), cp = data("semicolons.csv", T, "cp")
grid x in [0, 1], cells 5
unknown T
equation div(k*grad(T)) = cp
at boundary: T = 1
output "rod.csv"
