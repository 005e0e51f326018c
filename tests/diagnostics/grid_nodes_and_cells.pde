grid x in [0, 1], nodes 5
grid y in [0, 1], cells 5
