#include "io/output_set.hpp"

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

#include "files.hpp"

namespace srscale::io {
namespace {

namespace fs = std::filesystem;
using Contents = std::map<std::string, std::string>;

/// A fresh folder that holds one file, "old".
class Outputs : public testing::Test {
 protected:
  Outputs() : folder_(testing::TempDir() + "srscale-XXXXXX") {
    EXPECT_NE(::mkdtemp(folder_.data()), nullptr);
    std::ofstream(path("old")) << "before";
  }
  ~Outputs() override { fs::remove_all(folder_); }

  std::string path(const std::string& name) const { return folder_ + "/" + name; }

  Contents contents() const {
    Contents found;
    for (const auto& entry : fs::directory_iterator(folder_)) {
      found[entry.path().filename()] =
          entry.is_regular_file() ? File::open(entry.path()).peek(0, 100) : "no file";
    }
    return found;
  }

  const Contents untouched = {{"old", "before"}};

 private:
  std::string folder_;
};

TEST_F(Outputs, AllAppearAtTheCommit) {
  OutputSet outputs({path("old")});
  outputs.add(path("old")).append("after");
  outputs.add(path("new")).append("fresh");
  EXPECT_EQ(contents()["old"], "before");
  outputs.commit();
  EXPECT_EQ(contents(), (Contents{{"old", "after"}, {"new", "fresh"}}));
}

TEST_F(Outputs, NothingIsLeftWithoutACommit) {
  OutputSet().add(path("old")).append("after");
  EXPECT_EQ(contents(), untouched);
}

TEST_F(Outputs, AFailedRenameTakesTheOthersBack) {
  OutputSet outputs;
  for (const char* name : {"old", "new", "late"}) outputs.add(path(name)).append("after");
  fs::create_directory(path("late"));
  EXPECT_THAT(error_of([&] { outputs.commit(); }), HasSubstr("late: cannot write"));
  EXPECT_EQ(contents(), (Contents{{"old", "before"}, {"late", "no file"}}));
}

TEST_F(Outputs, OneFileUnderTwoNamesIsRefused) {
  fs::create_symlink("new", path("link"));
  OutputSet outputs;
  outputs.add(path("new"));
  for (const char* name : {"new", "./new", "link"}) {
    EXPECT_THAT(error_of([&] { outputs.add(path(name)); }), HasSubstr("the same file"));
  }
}

TEST_F(Outputs, ALinkStaysALinkAndTheModeIsKept) {
  fs::create_symlink("old", path("link"));
  fs::permissions(path("old"), fs::perms::owner_read | fs::perms::owner_write);
  OutputSet outputs;
  outputs.add(path("link")).append("after");
  outputs.commit();
  EXPECT_TRUE(fs::is_symlink(path("link")));
  EXPECT_EQ(contents()["old"], "after");
  EXPECT_EQ(fs::status(path("old")).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(Outputs, ATargetThatCannotBeAFileIsRefusedAtOnce) {
  EXPECT_THAT(error_of([&] { OutputSet().add(path(".")); }), HasSubstr("a folder"));
  EXPECT_THAT(error_of([&] { OutputSet().add(path("missing/new")); }), HasSubstr("No such file"));
}

TEST_F(Outputs, AnInterruptLeavesTheOldFile) {
  const auto interrupted = [&] {
    std::signal(SIGTERM, SIG_DFL);
    OutputSet::handle_signals();
    OutputSet outputs;
    outputs.add(path("old")).append("after");
    std::raise(SIGTERM);
  };
  EXPECT_EXIT(interrupted(), testing::KilledBySignal(SIGTERM), "");
  EXPECT_EQ(contents(), untouched);
}

}  // namespace
}  // namespace srscale::io
