sscd_add_tests(stochastic)
