sscd_add_tests(io sscd::io)
