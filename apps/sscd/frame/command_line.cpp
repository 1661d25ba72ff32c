// The only file that knows Boost.Program_options.

#include "frame/command_line.hpp"

#include <fmt/format.h>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>

#include <algorithm>

namespace sscd::app {
namespace {

namespace po = boost::program_options;

/// Splits the words into options with their values, and positional arguments. No prefix is guessed.
std::vector<po::option> split_words(const std::deque<Parameter>& parameters,
                                    const std::vector<std::string>& words) {
  po::options_description description;
  std::vector<std::string> labels{"--help"};
  for (const Parameter& parameter : parameters) {
    if (parameter.kind == Parameter::Kind::argument) continue;
    const std::string names =
        parameter.letter == 0 ? parameter.name : parameter.name + ',' + parameter.letter;
    description.add_options()(names.c_str(), new po::untyped_value(parameter.kind == Parameter::Kind::flag));
    labels.push_back(parameter.label());
  }
  // Boost would read -tol as -t with the value "ol", and -omega as an output file named "mega".
  for (const std::string& word : words) {
    if (word == "--") break;
    if (word.size() > 2 && std::find(labels.begin(), labels.end(), '-' + word) != labels.end()) {
      throw UsageError(fmt::format("unknown option '{0}'. Did you mean '-{0}'?", word));
    }
  }
  try {
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    return po::command_line_parser(words).options(description).style(style).run().options;
  } catch (const po::unknown_option& error) {
    const std::string word = error.get_option_name();
    throw UsageError(
        fmt::format("unknown option '{}'.{}", word, suggestion(word.substr(0, word.find('=')), labels)));
  } catch (const po::error& error) {
    throw UsageError(fmt::format("{}.", error.what()));
  }
}

}  // namespace

Parameter& CommandLine::add(Parameter::Kind kind, std::string_view names, std::string_view value_name,
                            std::string_view help) {
  Parameter& added = parameters_.emplace_back();
  added.kind = kind;
  added.name = names.substr(0, names.find(','));
  if (kind != Parameter::Kind::argument && (names.size() == 1 || names != added.name))
    added.letter = names.back();
  added.value_name = value_name;
  added.help = help;
  added.section = kind == Parameter::Kind::argument ? "Arguments" : section_;
  return added;
}

Parameter& CommandLine::flag(std::string_view names, std::string_view help, bool& target) {
  Parameter& added = add(Parameter::Kind::flag, names, "", help);
  added.assign = [&target](const Parameter& /*self*/, std::string_view /*text*/) { target = true; };
  return added;
}

void CommandLine::parse(const std::vector<std::string>& words) {
  for (const po::option& found : split_words(parameters_, words)) {
    const std::string text = found.value.empty() ? "" : found.value.front();
    const auto match = std::find_if(parameters_.begin(), parameters_.end(), [&](const Parameter& parameter) {
      if (parameter.kind != Parameter::Kind::argument) return parameter.name == found.string_key;
      return found.position_key >= 0 && (!parameter.given || parameter.takes_the_rest);
    });
    if (match == parameters_.end()) throw UsageError(fmt::format("unexpected argument '{}'.", text));
    if (match->given && !match->takes_the_rest)
      throw UsageError(fmt::format("{} is given twice.", match->label()));
    if (match->kind == Parameter::Kind::option && text.starts_with("--")) {
      throw UsageError(fmt::format("{} needs a value before '{}'.", match->label(), text));
    }
    match->assign(*match, text);
    match->given = text;
  }
  for (const Parameter& parameter : parameters_) {
    if (parameter.is_required && !parameter.given) {
      throw UsageError(fmt::format("{} is missing: {}.", parameter.label(), parameter.help));
    }
  }
}

bool CommandLine::given(std::string_view name) const {
  return std::any_of(parameters_.begin(), parameters_.end(),
                     [&](const Parameter& parameter) { return parameter.name == name && parameter.given; });
}

}  // namespace sscd::app
