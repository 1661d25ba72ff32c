#include "support/cgroup.hpp"

#include <algorithm>
#include <fstream>

namespace sscd::detail {
namespace {

// Calls visit(folder) for a group and for each ancestor. In a container, `root` may itself be the process's
// group, and then the folders below it do not exist.
template <class Visit>
void for_group_and_ancestors(const std::string& root, std::string group, const Visit& visit) {
  for (; group.size() > 1 && group[0] == '/'; group.erase(group.rfind('/'))) visit(root + group);
  visit(root);
}

// No limit is written as "max", as -1, or as a huge number.
void tighten(double& limit, double value, double unit = 1) {
  if (value > 0 && unit > 0) limit = std::min(limit, value / unit);
}

double number_in(const std::string& file) {
  double value = 0;
  std::ifstream(file) >> value;
  return value;
}

}  // namespace

// Each line reads "number:controllers:group". Version 2 has a single line, which names no controller.
CgroupLimits read_cgroup_limits(const std::string& membership, const std::string& mount) {
  CgroupLimits limits;
  std::ifstream lines(membership);
  for (std::string number, controllers, group; std::getline(lines, number, ':') &&
                                               std::getline(lines, controllers, ':') &&
                                               std::getline(lines, group);) {
    const std::string listed = ',' + controllers + ',';
    if (controllers.empty()) {
      for_group_and_ancestors(mount, group, [&](const std::string& folder) {
        tighten(limits.memory, number_in(folder + "/memory.max"));
        double quota = 0;
        double period = 0;
        std::ifstream(folder + "/cpu.max") >> quota >> period;
        tighten(limits.cores, quota, period);
      });
    }
    if (listed.find(",memory,") != std::string::npos) {
      for_group_and_ancestors(mount + "/memory", group, [&](const std::string& folder) {
        tighten(limits.memory, number_in(folder + "/memory.limit_in_bytes"));
      });
    }
    if (listed.find(",cpu,") != std::string::npos) {
      for_group_and_ancestors(mount + "/cpu", group, [&](const std::string& folder) {
        tighten(limits.cores, number_in(folder + "/cpu.cfs_quota_us"),
                number_in(folder + "/cpu.cfs_period_us"));
      });
    }
  }
  return limits;
}

}  // namespace sscd::detail
