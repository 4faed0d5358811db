# Writes the typed constants of diameter/definitions.hpp from dictionaries/*.dict.
#   cmake -DDICTIONARIES=FOLDER -DOUTPUT=FILE -P definitions.cmake
cmake_minimum_required(VERSION 3.25)

# 3GPP-User-Location-Info becomes tgpp_user_location_info, and a C++ keyword gets an underscore.
function(snake_case name result)
  string(TOLOWER ${name} name)
  string(REPLACE "-" "_" name ${name})
  string(REGEX REPLACE "^3g" "tg" name ${name})
  string(REGEX REPLACE "^(class|virtual)$" "\\1_" name ${name})
  set(${result} ${name} PARENT_SCOPE)
endfunction()

# CC-Request-Type becomes CcRequestType.
function(camel_case name result)
  snake_case(${name} name)
  string(REPLACE "_" ";" words ${name})
  set(name "")
  foreach(word IN LISTS words)
    string(SUBSTRING ${word} 0 1 first)
    string(SUBSTRING ${word} 1 -1 rest)
    string(TOUPPER ${first} first)
    string(APPEND name ${first}${rest})
  endforeach()
  set(${result} ${name} PARENT_SCOPE)
endfunction()

set(type_Address IpPrefix)
set(type_Enumerated std::uint32_t)
set(type_Grouped Group)
set(type_Integer32 std::int32_t)
set(type_Integer64 std::int64_t)
set(type_Time Time)
set(type_Unsigned32 std::uint32_t)
set(type_Unsigned64 std::uint64_t)
foreach(text OctetString UTF8String DiameterIdentity DiameterURI IPFilterRule)
  set(type_${text} std::string_view)
endforeach()

file(GLOB files ${DICTIONARIES}/*.dict)
foreach(file IN LISTS files)
  file(STRINGS ${file} lines ENCODING UTF-8 REGEX "^ *(vendor|application|command|avp|value) ")
  foreach(line IN LISTS lines)
    if(line MATCHES "^vendor ([0-9]+)")
      set(vendor ${CMAKE_MATCH_1})
    elseif(line MATCHES "^(application|command) ([^ ]+) ([0-9]+)")
      snake_case(${CMAKE_MATCH_2} constant)
      string(APPEND ${CMAKE_MATCH_1}s "  ${constant} = ${CMAKE_MATCH_3},\n")
    elseif(line MATCHES "^avp ([^ ]+) ([0-9]+) ([^ ]+)( M)?")
      set(avp ${CMAKE_MATCH_1})
      set(mandatory false)
      if(CMAKE_MATCH_4)
        set(mandatory true)
      endif()
      list(APPEND avps ${avp})
      set(type_of_${avp} ${type_${CMAKE_MATCH_3}})
      set(fields_of_${avp} "${CMAKE_MATCH_2}, ${vendor}, ${mandatory}, \"${avp}\"")
    elseif(line MATCHES "^ +value ([^ ]+) (-?[0-9]+)")
      snake_case(${CMAKE_MATCH_1} constant)
      string(APPEND values_of_${avp} "  ${constant} = ${CMAKE_MATCH_2},\n")
    endif()
  endforeach()
endforeach()

foreach(avp IN LISTS avps)
  if(DEFINED values_of_${avp})
    camel_case(${avp} type_of_${avp})
    string(APPEND enumerations "enum class ${type_of_${avp}} : std::int32_t {\n${values_of_${avp}}};\n\n")
  endif()
  snake_case(${avp} constant)
  string(APPEND constants "inline constexpr Avp<${type_of_${avp}}> ${constant}{{${fields_of_${avp}}}};\n")
endforeach()

file(CONFIGURE OUTPUT ${OUTPUT} @ONLY CONTENT [[
// Generated from dictionaries/. Edit those files instead.
#pragma once

#include "diameter/avp.hpp"

namespace bluelight::diameter {

enum class Application : std::uint32_t {
@applications@};

enum class Command : std::uint32_t {
@commands@};

@enumerations@namespace avp {
@constants@}

}
]])
