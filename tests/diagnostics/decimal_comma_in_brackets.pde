grid x in [0, 0,5], nodes 5
