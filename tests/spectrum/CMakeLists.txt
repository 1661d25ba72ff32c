sscd_add_tests(spectrum)
