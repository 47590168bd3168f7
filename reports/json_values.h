// What all the JSON reports share. It is slow to compile, so only their sources include it.
#pragma once

#include <optional>

#include <nlohmann/json.hpp>

namespace nilsim::report {

using Json = nlohmann::ordered_json;

// A host's path need not be UTF-8.
inline std::string document(const Json& object) {
  return object.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

}  // namespace nilsim::report
