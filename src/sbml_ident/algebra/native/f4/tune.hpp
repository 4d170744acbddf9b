#pragma once
#include <cstdlib>
#include <cstdio>
#include <string>
inline double knob(const char* name, double fallback) { auto v = std::getenv((std::string("F4_") + name).c_str()); return v ? std::atof(v) : fallback; }
