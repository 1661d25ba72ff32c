sscd_add_tests(program sscd::io nlohmann_json::nlohmann_json)
add_dependencies(program_tests sscd_program)
target_compile_definitions(program_tests PRIVATE SSCD_PROGRAM_DIR="$<TARGET_FILE_DIR:sscd_program>")
target_compile_options(program_tests PRIVATE -O0) # all the work is done by the program and the library
