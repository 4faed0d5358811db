target_sources(bluelight PRIVATE leaks.cpp)
target_link_options(bluelight PRIVATE LINKER:--wrap=_Exit)
