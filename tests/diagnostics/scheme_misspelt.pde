scheme time: crank_nicolsen
