target_sources(bluelight PRIVATE leaks.cpp)
target_link_options(bluelight PRIVATE LINKER:--wrap=_Exit)

# Optimising doubles the time to compile. It pays only for these two, where each start spends its time.
target_compile_options(bluelight_base PRIVATE -O1)
target_compile_options(bluelight_policy PRIVATE -O1)
