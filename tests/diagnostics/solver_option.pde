solver linear: sor, omega 2.5
