grid x in [0, 1], nodes 5
unknown T
equation div([1, 2]*T) = 0
