# `cpack` makes one .deb, with the program and the static libraries.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The sscd project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A program and a C++ library, with a C interface. They offer stochastic spectral and\nconjugate descent, sweeps, multilevel and direct methods, and choose among them.")

# What the program loads is found by dpkg-shlibdeps. What a user of the archives links is listed here.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libsuitesparse-dev, libopenblas-openmp-dev, libfmt-dev, libarchive-dev, libisal-dev")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, libmatio-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libeigen3-dev, bash-completion")
include(CPack)
