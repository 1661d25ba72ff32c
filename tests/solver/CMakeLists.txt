sscd_add_tests(solver sscd::io)
