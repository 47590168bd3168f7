// Carries values between host and guest in files. Both ends are one build on one architecture, so
// the form is just each field in turn.
#pragma once

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <boost/mp11/algorithm.hpp>
#include <boost/pfr/core.hpp>

namespace nilsim::guest {
namespace wire {

template <class T, template <class...> class Template>
constexpr bool kIs = false;
template <template <class...> class Template, class... Arguments>
constexpr bool kIs<Template<Arguments...>, Template> = true;

template <class T>
void put(std::ostream& out, const T& value) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    out.write(reinterpret_cast<const char*>(&value), sizeof value);
  } else if constexpr (std::is_same_v<T, std::string>) {
    put(out, value.size());
    out << value;
  } else if constexpr (kIs<T, std::vector> || kIs<T, std::map>) {
    put(out, value.size());
    for (const auto& each : value) put(out, each);
  } else if constexpr (kIs<T, std::pair>) {
    put(out, value.first);
    put(out, value.second);
  } else if constexpr (kIs<T, std::optional>) {
    put(out, value.has_value());
    if (value) put(out, *value);
  } else if constexpr (kIs<T, std::variant>) {
    put(out, value.index());
    std::visit([&](const auto& held) { put(out, held); }, value);
  } else {
    boost::pfr::for_each_field(value, [&](const auto& field) { put(out, field); });
  }
}

template <class T>
T take(std::istream& in) {
  T value{};
  if constexpr (std::is_trivially_copyable_v<T>) {
    in.read(reinterpret_cast<char*>(&value), sizeof value);
  } else if constexpr (std::is_same_v<T, std::string>) {
    value.resize(take<size_t>(in));
    in.read(value.data(), static_cast<std::streamsize>(value.size()));
  } else if constexpr (kIs<T, std::vector> || kIs<T, std::map>) {
    for (auto left = take<size_t>(in); left > 0 && in; --left) {
      value.insert(value.end(), take<typename T::value_type>(in));
    }
  } else if constexpr (kIs<T, std::pair>) {
    return {take<std::remove_const_t<typename T::first_type>>(in),
            take<typename T::second_type>(in)};
  } else if constexpr (kIs<T, std::optional>) {
    if (take<bool>(in)) value = take<typename T::value_type>(in);
  } else if constexpr (kIs<T, std::variant>) {
    boost::mp11::mp_with_index<std::variant_size_v<T>>(take<size_t>(in), [&](auto index) {
      value = take<std::variant_alternative_t<index, T>>(in);
    });
  } else {
    boost::pfr::for_each_field(value, [&]<class Field>(Field& field) { field = take<Field>(in); });
  }
  return value;
}

}  // namespace wire

// The file appears whole, or not at all.
template <class T>
[[nodiscard]] bool store(const std::filesystem::path& path, const T& value) {
  const std::string draft = path.string() + ".draft";
  std::ofstream out(draft, std::ios::binary);
  wire::put(out, value);
  out.close();
  return out.good() && std::rename(draft.c_str(), path.c_str()) == 0;
}

// Nothing if the file is missing or was cut short.
template <class T>
std::optional<T> load(const std::filesystem::path& path) {
  std::ifstream in(path, std::ios::binary);
  T value = wire::take<T>(in);
  return in ? std::optional(std::move(value)) : std::nullopt;
}

// For a file that grows by one value after another: the whole ones from `offset`, which it moves
// on.
template <class T>
std::vector<T> load_more(const std::filesystem::path& path, std::streamoff& offset) {
  std::ifstream in(path, std::ios::binary);
  in.seekg(offset);
  std::vector<T> values;
  for (T value = wire::take<T>(in); in; value = wire::take<T>(in)) {
    values.push_back(std::move(value));
    offset = in.tellg();
  }
  return values;
}

}  // namespace nilsim::guest
