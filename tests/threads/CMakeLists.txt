sscd_add_tests(threads sscd::io)
