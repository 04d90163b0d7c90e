"""What `--diff` takes for changed, in real repositories."""

import os
import subprocess

import pytest

from pie import UsageError
from pie.source.changes import changed_lines

TEXT = "".join(f"value_{n} = {n}\n" for n in range(1, 21))
EDITED = TEXT.replace("= 5\n", "= -5\n").replace("= 9\n", "= -9\n")
EDITS = [(5, 5), (9, 9)]


@pytest.fixture(autouse=True)
def plain_git(monkeypatch, tmp_path):
    settings = "[user]\nname = t\nemail = t@example.org\n[init]\ndefaultBranch = main\n"
    (tmp_path / "gitconfig").write_text(settings + '[protocol "file"]\nallow = always\n')
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")


def git(root, *args):
    return subprocess.run(["git", *map(str, args)], cwd=root, check=True, capture_output=True, text=True).stdout.strip()


def commit(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    git(root, "init")
    git(root, "add", ".")
    git(root, "commit", "-m", "change")
    return root


def refusal(root, ref):
    with pytest.raises(UsageError) as caught:
        dict(changed_lines(root, ref))
    return caught.value


@pytest.fixture
def repo(tmp_path):
    return commit(tmp_path / "repo", {"m.py": TEXT})


def test_attributes_settings_and_index_flags_do_not_alter_the_result(repo, monkeypatch):
    commit(repo, {".gitattributes": "*.py -diff\n"})
    git(repo, "update-index", "--assume-unchanged", "m.py")
    for setting in ("diff.interHunkContext 9", "diff.external true", "color.ui always", "diff.noprefix true"):
        git(repo, "config", "--global", *setting.split())
    monkeypatch.setenv("GIT_DIFF_OPTS", "--unified=5")
    (repo / "m.py").write_text(EDITED)
    assert changed_lines(repo, "HEAD") == {"m.py": EDITS}


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_lines_are_counted_as_python_does_and_their_endings_are_no_change(repo, ending):
    (repo / "m.py").write_text(EDITED, newline=ending)
    assert changed_lines(repo, "HEAD") == {"m.py": EDITS}


def test_removed_lines_are_stood_for_by_their_neighbours(repo):
    (repo / "m.py").write_text(TEXT.replace("value_5 = 5\n", ""))
    assert changed_lines(repo, "HEAD") == {"m.py": [(4, 5)]}


def test_files_that_git_has_no_record_of_count_whole(repo):
    commit(repo, {".gitignore": "made/\n", "made/a.py": TEXT})
    (repo / "new [ü].py").write_text("x = 1")
    (repo.parent / "outside.py").write_text(TEXT)
    changes = changed_lines(repo, "HEAD")
    assert changes == {"made/a.py": [(1, 20)], "new [ü].py": [(1, 1)]}
    assert changes["../outside.py"] == [(1, 20)]


@pytest.mark.parametrize("is_committed", [False, True])
def test_renamed_file_counts_by_its_edits_and_a_second_copy_whole(repo, is_committed):
    (repo / "m.py").unlink()
    (repo / "app").mkdir()
    (repo / "app/moved.py").write_text(EDITED)
    (repo / "app/copy.py").write_text(EDITED + "more = 1\n")
    if is_committed:
        commit(repo, {})
    changes = changed_lines(repo / "app", "HEAD~1" if is_committed else "HEAD")
    assert changes == {"moved.py": EDITS, "copy.py": [(1, 21)]}


def test_link_follows_its_file_unless_it_is_redirected(repo):
    (repo / "link.py").symlink_to("m.py")
    commit(repo, {"other.py": "x = 1\ny = 2\n"})
    (repo / "m.py").write_text(EDITED)
    assert changed_lines(repo, "HEAD")["link.py"] == EDITS
    (repo / "link.py").unlink()
    (repo / "link.py").symlink_to("other.py")
    assert changed_lines(repo, "HEAD")["link.py"] == [(1, 2)]


def test_submodule_is_compared_with_the_commit_that_it_was_at(repo, tmp_path):
    git(repo, "submodule", "add", commit(tmp_path / "library", {"a.py": TEXT, "b.py": TEXT}), "vendor/library")
    commit(repo, {})
    assert changed_lines(repo, "HEAD") == {}
    commit(repo / "vendor/library", {"a.py": EDITED})
    commit(repo, {})
    (repo / "vendor/library/b.py").write_text(TEXT + "more = 1\n")
    assert changed_lines(repo, "HEAD~1") == {"vendor/library/a.py": EDITS, "vendor/library/b.py": [(21, 21)]}


def test_shallow_clone_is_refused_with_a_fetch_that_mends_it(repo, tmp_path):
    git(repo, "checkout", "-b", "topic")
    commit(repo, {"m.py": EDITED})
    git(repo, "checkout", "main")
    commit(repo, {"m.py": TEXT.replace("= 15", "= 0")})
    for name, extra, slug in (("one", "--single-branch", "bad-ref"), ("all", "--no-single-branch", "shallow-clone")):
        git(tmp_path, "clone", "--depth=1", "--branch=topic", extra, repo.as_uri(), name)
        error = refusal(tmp_path / name, "origin/main")
        assert error.slug == slug
        git(tmp_path / name, *error.remedy.split("`")[1].split()[1:])
        assert changed_lines(tmp_path / name, "origin/main") == {"m.py": EDITS}
    assert "`origin/main`?" in refusal(tmp_path / "all", "main").remedy


def test_failure_of_git_is_not_taken_for_no_change(repo):
    id = git(repo, "rev-parse", "HEAD:m.py")
    (repo / ".git/objects" / id[:2] / id[2:]).unlink()
    (repo / "m.py").write_text(EDITED)
    assert refusal(repo, "HEAD").slug == "git-failed"


def test_folder_of_another_user_and_missing_git_are_named(repo, monkeypatch):
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    error = refusal(repo, "HEAD")
    assert "another user owns it" in error.cause and f"safe.directory {repo}" in error.remedy
    monkeypatch.setenv("PATH", os.devnull)
    assert refusal(repo, "HEAD").remedy == "Install git."


def test_project_in_a_folder_is_found_from_a_hook(repo, monkeypatch):
    commit(repo, {"app/a.py": TEXT})
    (repo / "app/a.py").write_text(EDITED)
    monkeypatch.setenv("GIT_DIR", str(repo / ".git"))
    assert changed_lines(repo / "app", "HEAD") == {"a.py": EDITS}
