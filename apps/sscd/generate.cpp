#include <fmt/format.h>
#include <sscd/gallery.hpp>
#include <sscd/io.hpp>

#include <algorithm>
#include <limits>

#include "commands.hpp"
#include "frame/console.hpp"

namespace sscd::app {
namespace {

std::vector<std::string_view> fields_of(std::string_view text, char separator) {
  std::vector<std::string_view> fields;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find(separator);
    fields.push_back(text.substr(0, end));
  }
  return fields;
}

Dense one_column(std::vector<double> values) {
  Dense column(values.size(), 1);
  column.values = std::move(values);
  return column;
}

class GenerateCommand : public Command {
 public:
  void declare(CommandLine& line) override {
    line.describe(
        "Writes a symmetric positive definite test matrix. The same command gives the same file.\n"
        "  grid NX [NY [NZ]]     diffusion on a grid: the 3-, 5- or 7-point stencil\n"
        "  communities [N]       a graph of weakly coupled groups: a small eigenvalue each\n"
        "  clusters [N]          a few eigenvalues in [1, 2], the rest in [100, 200]\n"
        "  spectrum C:LO:HI ...  C eigenvalues evenly spaced on [LO, HI], for each term\n"
        "N is 100000 unless given. The last two kinds have known, sparse eigenvectors.");
    line.argument("KIND", "the kind of matrix", kind_)
        .one_of({"grid", "communities", "clusters", "spectrum"});
    size_parameter_ = &line.argument("SIZE", "its size or spectrum, as above", sizes_);
    line.option("output,o", "FILE", "the matrix, as Matrix Market; .gz compresses", output_)
        .writes()
        .required();
    line.option("rhs", "FILE", "also write b = Ax* for a random x*", rhs_).writes();
    line.option("solution", "FILE", "also write that x*", solution_).writes();
    line.option("seed", "S", "seed of the random numbers (default 0)", seed_);
    line.section("For grid");
    line.option("conductivity", "C,...", "one for each axis (default 1)", conductivities_).positive();
    line.section("For communities");
    line.option("groups", "G", "the number of groups (default 20)", groups_).at_least(1);
    line.option("shift", "S", "added to the diagonal (default 1e-6)", shift_).at_least(0);
    line.section("For clusters and spectrum");
    line.option("small", "L", "clusters: eigenvalues in [1, 2] (default 10)", small_);
    line.option("entries", "NNZ", "entries to aim for (default 10n; dense up to n = 100)", entries_)
        .at_least(1);
    line.option("eigenvalues", "FILE", "also write the eigenvalues", eigenvalues_).writes();
    line.option("eigenvectors", "FILE", "also write the eigenvectors, for --directions", eigenvectors_)
        .writes();
    line.option("k", "K", "only the K smallest of those (default all)", k_).at_least(1);
    line.example("sscd generate grid 100 100 100 -o A.mtx --rhs b.mtx",
                 "Poisson's equation with a million unknowns.");
    line.example("sscd generate spectrum 1e5:1:100 -o A.mtx --eigenvectors U.mtx -k 1e4",
                 "The paper's problem with a uniform spectrum and a million entries.");
  }

  int run(const CommandLine& line) override {
    refuse_ignored_options(line);
    const Matrix a = kind_ == "grid" ? grid() : kind_ == "communities" ? communities() : known_spectrum(line);
    write_matrix(output_, a, recipe(line));
    if (rhs_ || solution_) {
      const Dense x = one_column(gallery::random_vector(a.size(), seed_));
      Dense b(a.size(), 1);
      a.multiply(x.values, b.values);
      if (rhs_) write_dense(*rhs_, b, "the right-hand side of: " + recipe(line));
      if (solution_) write_dense(*solution_, x, "the solution of: " + recipe(line));
    }
    note(fmt::format("wrote {}: n = {}, with {} entries", output_, count_text(a.size()),
                     count_text(a.nonzeros())));
    return exit_success;
  }

 private:
  void refuse_ignored_options(const CommandLine& line) const {
    const auto only_if = [&](bool used, std::initializer_list<std::string_view> names) {
      for (const Parameter& parameter : line.parameters()) {
        if (!used && parameter.given && std::find(names.begin(), names.end(), parameter.name) != names.end())
          throw UsageError(fmt::format("{} does not apply to '{}'", parameter.label(), kind_));
      }
    };
    only_if(kind_ == "grid", {"conductivity"});
    only_if(kind_ == "communities", {"groups", "shift"});
    only_if(kind_ == "clusters", {"small"});
    only_if(kind_ == "clusters" || kind_ == "spectrum", {"entries", "eigenvalues", "eigenvectors", "k"});
    if (kind_ == "grid" && line.given("seed") && !rhs_ && !solution_)
      throw UsageError("a grid is not random: --seed applies only with --rhs or --solution");
    if (k_ && !eigenvalues_ && !eigenvectors_) throw UsageError("-k needs --eigenvectors or --eigenvalues");
  }

  // The command that makes this matrix, without its files.
  [[nodiscard]] std::string recipe(const CommandLine& line) const {
    std::string text = "sscd generate " + kind_;
    for (const std::string& size : sizes_) text += " " + size;
    for (const Parameter& parameter : line.parameters()) {
      const bool shapes =
          parameter.kind == Parameter::Kind::option && parameter.file == Parameter::File::none;
      if (shapes && parameter.given && parameter.name != "k")
        text += fmt::format(" {} {}", parameter.label(), *parameter.given);
    }
    return text;
  }

  [[nodiscard]] std::size_t whole(std::string_view text) const {
    return size_parameter_->to_whole(text, std::numeric_limits<std::int32_t>::max());
  }

  [[nodiscard]] std::size_t one_size() const {
    if (sizes_.size() > 1) throw UsageError(fmt::format("'{}' takes one size", kind_));
    return sizes_.empty() ? 100'000 : whole(sizes_[0]);
  }

  [[nodiscard]] Matrix grid() const {
    std::vector<std::size_t> shape;
    for (const std::string& size : sizes_) {
      for (const std::string_view field : fields_of(size, 'x')) shape.push_back(whole(field));
    }
    return gallery::grid(shape, conductivities_);
  }

  [[nodiscard]] Matrix communities() const {
    const std::size_t n = one_size();
    return gallery::communities(n, groups_.value_or(std::min<std::size_t>(20, n)), seed_, shift_);
  }

  [[nodiscard]] std::vector<gallery::Cluster> clusters() const {
    if (kind_ == "clusters") {
      const std::size_t n = one_size();
      const std::size_t small = small_.value_or(std::min<std::size_t>(10, n / 2));
      if (small > n) throw UsageError("--small exceeds the size");
      return {{small, 1, 2}, {n - small, 100, 200}};
    }
    const std::string form = "'spectrum' takes terms COUNT:LOW:HIGH, such as 10:1:2 990:100:200";
    if (sizes_.empty()) throw UsageError(form);
    std::vector<gallery::Cluster> terms;
    for (const std::string& term : sizes_) {
      const auto fields = fields_of(term, ':');
      if (fields.size() != 3) throw UsageError(fmt::format("{}, not '{}'", form, term));
      terms.push_back(
          {whole(fields[0]), size_parameter_->to_real(fields[1]), size_parameter_->to_real(fields[2])});
    }
    return terms;
  }

  [[nodiscard]] Matrix known_spectrum(const CommandLine& line) const {
    std::vector<double> values = gallery::clustered(clusters());
    const std::size_t n = values.size();
    const std::size_t k = k_.value_or(n);
    if (k > n) throw UsageError(fmt::format("-k exceeds the size, {}", n));
    gallery::KnownSpectrum known =
        gallery::with_spectrum(std::move(values), entries_.value_or(n <= 100 ? n * n : 10 * n), seed_);
    known.eigenvalues.resize(k);
    if (eigenvectors_)
      write_directions(*eigenvectors_, known.smallest(k), "eigenvectors of: " + recipe(line));
    if (eigenvalues_)
      write_dense(*eigenvalues_, one_column(known.eigenvalues), "eigenvalues of: " + recipe(line));
    return known.matrix;
  }

  std::string kind_;
  std::vector<std::string> sizes_;
  const Parameter* size_parameter_ = nullptr;
  std::string output_;
  std::optional<std::string> rhs_;
  std::optional<std::string> solution_;
  std::uint64_t seed_ = 0;
  std::vector<double> conductivities_;
  std::optional<std::size_t> groups_;
  double shift_ = 1e-6;
  std::optional<std::size_t> small_;
  std::optional<std::size_t> entries_;
  std::optional<std::string> eigenvalues_;
  std::optional<std::string> eigenvectors_;
  std::optional<std::size_t> k_;
};

}  // namespace

std::unique_ptr<Command> make_generate_command() { return std::make_unique<GenerateCommand>(); }

}  // namespace sscd::app
