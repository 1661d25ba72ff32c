#pragma once

#include <sscd/error.hpp>

#include <concepts>
#include <cstdint>
#include <deque>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace sscd::app {

/// A mistake on the command line. Its message is followed by a pointer to --help.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// " Did you mean 'NAME'?" for the name nearest to a mistyped word, or "" if none is near.
std::string suggestion(std::string_view word, std::span<const std::string> names);

/// One option or positional argument.
struct Parameter {
  enum class Kind { flag, option, argument };
  enum class File { none, input, output };

  Parameter& required() { return set(is_required, true); }
  Parameter& at_least(double value) { return set(minimum, value); }
  Parameter& at_most(double value) { return set(maximum, value); }
  Parameter& positive() { return set(is_positive, true); }
  /// Only these words are accepted. They are listed in the help.
  Parameter& one_of(std::vector<std::string> words) { return set(choices, std::move(words)); }
  /// A file that is read, and that no output may overwrite, except the option named here.
  Parameter& reads(std::string unless = {}) {
    return set(file, File::input).set(replaceable_by, std::move(unless));
  }
  /// A file that is written. It is checked before the command runs.
  Parameter& writes() { return set(file, File::output); }

  /// As the user types it: "--tol", "-k" or "A".
  [[nodiscard]] std::string label() const;

  // Each reads the whole text or throws UsageError. Whole numbers may be written as 1e6.
  [[nodiscard]] double to_real(std::string_view text) const;
  [[nodiscard]] std::uint64_t to_whole(std::string_view text, std::uint64_t largest) const;
  [[nodiscard]] std::size_t to_choice(std::string_view text) const;

  Kind kind = Kind::option;
  std::string name;
  char letter = 0;
  std::string value_name;
  std::string help;
  std::string section;
  bool is_required = false;
  bool is_positive = false;
  bool takes_the_rest = false;
  double minimum = std::numeric_limits<double>::lowest();
  double maximum = std::numeric_limits<double>::max();
  std::vector<std::string> choices;
  File file = File::none;
  std::string replaceable_by;
  std::function<void(const Parameter&, std::string_view)> assign;
  std::optional<std::string> given;  ///< the user's text, once parsed

 private:
  template <class T>
  Parameter& set(T& member, T value) {
    member = std::move(value);
    return *this;
  }
};

void read_value(const Parameter& parameter, std::string_view text, std::string& target);
void read_value(const Parameter& parameter, std::string_view text, double& target);

template <std::integral T>
void read_value(const Parameter& parameter, std::string_view text, T& target) {
  target = static_cast<T>(parameter.to_whole(text, std::numeric_limits<T>::max()));
}

template <class T>
void read_value(const Parameter& parameter, std::string_view text, std::vector<T>& target) {
  if (!parameter.takes_the_rest) target.clear();
  for (std::size_t comma = 0; comma != std::string_view::npos; text.remove_prefix(comma + 1)) {
    comma = parameter.takes_the_rest ? std::string_view::npos : text.find(',');
    read_value(parameter, text.substr(0, comma), target.emplace_back());
  }
}

template <class T>
void read_value(const Parameter& parameter, std::string_view text, std::optional<T>& target) {
  read_value(parameter, text, target.emplace());
}

/// A subcommand's parameters, bound to variables. A variable keeps its value unless the user gives one.
/// Variables are strings, doubles, non-negative whole numbers, or an optional or a vector of one of those.
class CommandLine {
 public:
  struct Example {
    std::string command;
    std::string purpose;
  };

  /// Paragraphs are separated by newlines, and wrapped. Lines that start with a space stand as they are.
  void describe(std::string text) { description_ = std::move(text); }
  void example(std::string command, std::string purpose) {
    examples_.push_back({std::move(command), std::move(purpose)});
  }
  /// The heading of the options that follow.
  void section(std::string title) { section_ = std::move(title); }

  /// `names` is "tol" for --tol, "output,o" for --output and -o, or "k" for -k. A vector takes "1,2,4".
  template <class T>
  Parameter& option(std::string_view names, std::string_view value_name, std::string_view help, T& target) {
    return bind(add(Parameter::Kind::option, names, value_name, help), target);
  }

  Parameter& flag(std::string_view names, std::string_view help, bool& target);

  /// An option whose words stand for values.
  template <class T>
  Parameter& choice(std::string_view names, std::string_view value_name, std::string_view help, T& target,
                    std::vector<std::pair<std::string_view, T>> values) {
    Parameter& added = add(Parameter::Kind::option, names, value_name, help);
    for (const auto& value : values) added.choices.emplace_back(value.first);
    added.assign = [&target, values](const Parameter& self, std::string_view text) {
      target = values[self.to_choice(text)].second;
    };
    return added;
  }

  /// The next positional argument. It is required unless the variable is an optional, or a vector, which
  /// takes all the remaining ones.
  template <class T>
  Parameter& argument(std::string_view name, std::string_view help, T& target) {
    Parameter& added = bind(add(Parameter::Kind::argument, name, name, help), target);
    added.takes_the_rest = requires { target.emplace_back(); };
    added.is_required = !added.takes_the_rest && !requires { target.has_value(); };
    return added;
  }

  /// Assigns the variables, or throws UsageError.
  void parse(const std::vector<std::string>& words);

  /// Whether the user gave the parameter with this long name.
  [[nodiscard]] bool given(std::string_view name) const;

  [[nodiscard]] const std::string& description() const { return description_; }
  [[nodiscard]] const std::vector<Example>& examples() const { return examples_; }
  [[nodiscard]] const std::deque<Parameter>& parameters() const { return parameters_; }

 private:
  Parameter& add(Parameter::Kind kind, std::string_view names, std::string_view value_name,
                 std::string_view help);

  template <class T>
  static Parameter& bind(Parameter& parameter, T& target) {
    parameter.assign = [&target](const Parameter& self, std::string_view text) {
      read_value(self, text, target);
    };
    return parameter;
  }

  std::string description_;
  std::string section_ = "Options";
  std::vector<Example> examples_;
  std::deque<Parameter> parameters_;
};

}  // namespace sscd::app
