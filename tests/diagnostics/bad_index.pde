grid x in [0, 1], nodes 5
unknown T
rule T[2*i] = T[j]
