#include "frame/help.hpp"

#include <fmt/format.h>
#include <sscd/version.hpp>

#include <algorithm>

namespace sscd::app {
namespace {

constexpr std::string_view program_summary = "solve sparse symmetric positive definite systems Ax = b";
constexpr std::string_view exit_codes =
    "0 done; 1 stopped short of the tolerance; 2 bad usage, a bad file or too little memory; 3 not symmetric "
    "positive definite; 130 interrupted.";

/// A command's declarations, with the variables that they refer to.
struct Declared {
  explicit Declared(const CommandRow& row) : command(row.make()) { command->declare(line); }
  std::unique_ptr<Command> command;
  CommandLine line;
};

std::vector<std::string_view> pieces(std::string_view text, char separator) {
  std::vector<std::string_view> result;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find(separator);
    result.push_back(text.substr(0, end));
  }
  return result;
}

std::string joined(const std::vector<std::string>& words, std::string_view separator) {
  std::string result;
  for (const std::string& word : words) result.append(result.empty() ? "" : separator).append(word);
  return result;
}

/// The text in lines of at most 80 characters, for a cursor that stands at column `indent`.
std::string wrapped(std::string_view text, std::size_t indent) {
  constexpr std::size_t width = 80;
  std::string result;
  std::size_t column = indent;
  for (const std::string_view word : pieces(text, ' ')) {
    const auto length = static_cast<std::size_t>(
        std::count_if(word.begin(), word.end(), [](unsigned char c) { return (c & 0xC0U) != 0x80; }));
    if (column > indent) {
      const bool fits = column + 1 + length <= width;
      result += fits ? " " : '\n' + std::string(indent, ' ');
      column = fits ? column + 1 : indent;
    }
    result += word;
    column += length;
  }
  return result + '\n';
}

std::string usage_line(const CommandRow& row, const CommandLine& line) {
  std::string result = fmt::format("sscd {}", row.name);
  for (const Parameter& parameter : line.parameters()) {
    if (parameter.kind == Parameter::Kind::argument) {
      const std::string shown = parameter.name + (parameter.takes_the_rest ? "..." : "");
      result += parameter.is_required ? ' ' + shown : " [" + shown + ']';
    } else if (parameter.is_required) {
      const std::string label =
          parameter.letter != 0 ? std::string{'-', parameter.letter} : parameter.label();
      result += fmt::format(" {} {}", label, parameter.value_name);
    }
  }
  return result + " [options]";
}

/// Such as "-o, --output FILE".
std::string signature(const Parameter& parameter) {
  std::string result = parameter.label();
  if (parameter.letter != 0 && parameter.name.size() > 1)
    result = fmt::format("-{}, {}", parameter.letter, result);
  return parameter.kind == Parameter::Kind::option ? result + ' ' + parameter.value_name : result;
}

std::string explanation(const Parameter& parameter) {
  if (parameter.choices.empty()) return parameter.help;
  return fmt::format("{}: {}", parameter.help, joined(parameter.choices, ", "));
}

std::string roff(std::string_view text) {
  std::string result = "\\&";
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if (byte < 0x80) {
      result += byte == '\\' ? "\\e" : byte == '-' ? "\\-" : byte == '\'' ? "\\(aq" : std::string(1, text[i]);
      continue;
    }
    const unsigned following = byte < 0xE0 ? 1 : byte < 0xF0 ? 2 : 3;  // bytes of this UTF-8 character
    unsigned code = byte & (0x3FU >> following);
    for (unsigned j = 0; j < following; ++j)
      code = code << 6U | (static_cast<unsigned char>(text[++i]) & 0x3FU);
    result += fmt::format("\\[u{:04X}]", code);
  }
  return result + '\n';
}

}  // namespace

std::string program_help() {
  std::string result =
      fmt::format("sscd: {}\n\nUsage: sscd COMMAND [arguments]\n\nCommands:\n", program_summary);
  for (const CommandRow& row : commands())
    result += fmt::format("  {:<12}{}", row.name, wrapped(row.summary, 14));
  return result +
         "\nOptions:\n"
         "  -h, --help  this text; after a command, that command's options\n"
         "  --version   the version, the libraries and the vector instructions in use\n"
         "  --manual    the manual page, for man -l -\n"
         "  --complete  the completion script for bash\n"
         "\nExample:\n  sscd solve A.mtx b.mtx -o x.mtx\n\nExit codes:\n  " +
         wrapped(exit_codes, 2);
}

std::string command_help(const CommandRow& row) {
  constexpr std::size_t indent = 24;
  const Declared declared(row);
  std::string result = fmt::format("Usage: {}\n\n", usage_line(row, declared.line));
  for (const std::string_view paragraph : pieces(declared.line.description(), '\n')) {
    result += paragraph.starts_with(' ') ? std::string(paragraph) + '\n' : wrapped(paragraph, 0);
  }
  std::string_view section;
  for (const Parameter& parameter : declared.line.parameters()) {
    if (parameter.section != section) result += fmt::format("\n{}:\n", parameter.section);
    section = parameter.section;
    std::string left = "  " + signature(parameter);
    left +=
        left.size() + 2 > indent ? '\n' + std::string(indent, ' ') : std::string(indent - left.size(), ' ');
    result += left + wrapped(explanation(parameter), indent);
  }
  result += "\nExamples:\n";
  for (const auto& [command, purpose] : declared.line.examples()) {
    result += fmt::format("  {}\n      {}", command, wrapped(purpose, 6));
  }
  return result;
}

std::string version_text() {
  return fmt::format("sscd {}\nvector instructions: {}\nthreads: {}\nlibraries: {}", version(),
                     vector_instructions(), default_threads(),
                     wrapped(libraries() + ", " SSCD_PROGRAM_LIBRARIES, 11));
}

std::string manual_page() {
  std::string result =
      fmt::format(".TH SSCD 1 \"\" \"sscd {}\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\nsscd \\- {}\n",
                  version(), program_summary);
  result += ".SH SYNOPSIS\n.nf\n";
  for (const CommandRow& row : commands()) result += roff(usage_line(row, Declared(row).line));
  result += roff("sscd --help | --version | --manual | --complete") + ".fi\n";
  for (const CommandRow& row : commands()) {
    const Declared declared(row);
    result += fmt::format(".SH \"sscd {}\"\n", row.name);
    for (const std::string_view paragraph : pieces(declared.line.description(), '\n')) {
      if (paragraph.empty()) continue;
      result += paragraph.starts_with(' ') ? ".nf\n" + roff(paragraph) + ".fi\n" : ".PP\n" + roff(paragraph);
    }
    std::string_view section;
    for (const Parameter& parameter : declared.line.parameters()) {
      if (parameter.section != section) result += ".SS " + roff(parameter.section);
      section = parameter.section;
      result += ".TP\n.B " + roff(signature(parameter)) + roff(explanation(parameter));
    }
    result += ".SS Examples\n";
    for (const auto& [command, purpose] : declared.line.examples())
      result += ".TP\n.B " + roff(command) + roff(purpose);
  }
  return result + ".SH ENVIRONMENT\n.TP\n.B OMP_NUM_THREADS\n" + roff("The default of --threads.") +
         ".TP\n.B SSCD_ISA\n" + roff("baseline or avx2: use no wider vector instructions than these.") +
         ".SH \"EXIT STATUS\"\n" + roff(exit_codes);
}

std::string bash_completion() {
  std::string names;
  std::string cases;
  for (const CommandRow& row : commands()) {
    const Declared declared(row);
    names += fmt::format("{} ", row.name);
    std::vector<std::string> options{"--help"};
    std::vector<std::string> arguments;
    for (const Parameter& parameter : declared.line.parameters()) {
      if (parameter.kind == Parameter::Kind::argument) {
        arguments.insert(arguments.end(), parameter.choices.begin(), parameter.choices.end());
        continue;
      }
      options.push_back(parameter.label());
      if (parameter.kind == Parameter::Kind::flag) continue;
      const std::string letter =
          parameter.letter != 0 ? fmt::format(" | {}:-{}", row.name, parameter.letter) : "";
      cases += fmt::format("    {}:--{}{}) words='{}' ;;\n", row.name, parameter.name, letter,
                           joined(parameter.choices, " "));
    }
    cases += fmt::format("    {}:*) options='{}' words='{}' ;;\n", row.name, joined(options, " "),
                         joined(arguments, " "));
  }
  return fmt::format(R"(# shellcheck shell=bash
_sscd() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} options='' words=''
  case ${{COMP_WORDS[1]}}:${{COMP_WORDS[COMP_CWORD - 1]}} in
{}  esac
  if ((COMP_CWORD == 1)); then options='--help --version --manual --complete' words='{}help'; fi
  if [[ $current == -* ]]; then words=$options; fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -o default -F _sscd sscd
)",
                     cases, names);
}

}  // namespace sscd::app
