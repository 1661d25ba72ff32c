add_test(NAME Scripts.InstallWhatIsOnOffer COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_what_is_on_offer)
add_test(NAME Scripts.NameAllThatIsMissing COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/name_all_that_is_missing ${CMAKE_COMMAND})
