"""Fetches embedding models. Nothing else in this package goes to the network."""

import logging
import shutil
import zipfile
import zlib
from pathlib import Path

from bgm_bench.datasets.fetch import FetchError, fetch, locate
from bgm_bench.similarity.semantic import files
from bgm_bench.similarity.semantic.built_in import FASTTEXT_ARCHIVE
from bgm_bench.similarity.semantic.extra import missing_extra
from bgm_bench.similarity.semantic.models import Model, hub_repositories
from bgm_bench.support.errors import BgmError
from bgm_bench.support.locks import held
from bgm_bench.support.progress import Progress, in_bytes
from bgm_bench.support.storage import clear_leftovers, written_whole

_CHUNK_BYTES = 1 << 22

log = logging.getLogger(__name__)


def download_model(model: Model, origin: str | None = None) -> None:
    """See to it that the model's files are there. `origin` is where to look for fastText's archive."""
    if model.source and model.path and model.file_fault():
        lock = model.workdir.locks / f"{model.path.name}.lock"
        with held(lock, f"another process that is fetching {model.name}"):
            if not model.file_fault():
                return
            clear_leftovers(model.workdir.models)
            if model.kind == "fasttext":
                _download_fasttext(model, model.path, locate(FASTTEXT_ARCHIVE, origin))
            else:
                _download_from_hub(model, model.source, model.path)
    if fault := model.file_fault():
        raise BgmError(fault)


def _download_fasttext(model: Model, target: Path, source: str | Path) -> None:
    name = FASTTEXT_ARCHIVE.rpartition("/")[2]
    fetched = model.workdir.downloads / name
    try:
        if isinstance(source, str):
            log.info("Fetching %s, of several gigabytes. If it is stopped, it goes on next time.", name)
            fetch(source, fetched, zipfile.is_zipfile)
            _unpack(model, fetched, target)
            fetched.unlink()
        elif source.is_file():
            _unpack(model, source, target)  # From where it lies, to spare a copy of gigabytes.
        else:
            raise FetchError(f"not in {source.parent}")
    except FetchError as error:
        if isinstance(source, str):
            fetched.unlink(missing_ok=True)
        raise BgmError(
            f"{name}: {error}. Try again, or save {FASTTEXT_ARCHIVE} in a folder and pass that as --from. "
            f"Name an unpacked copy with --model {model.name}=PATH."
        ) from None


def _unpack(model: Model, archive: Path, target: Path) -> None:
    """No hash of the archive is published, so its own checksum and the model's shape must do."""
    try:
        with zipfile.ZipFile(archive) as zipped, written_whole(target) as temporary:
            member = zipped.getinfo(target.name)
            if member.file_size > shutil.disk_usage(target.parent).free:
                raise BgmError(
                    f"{target}: needs {member.file_size / 1e9:.1f} GB. Free that much, and try again."
                )
            with (
                zipped.open(member) as reader,
                temporary.open("wb") as writer,
                Progress(f"Unpacking {target.name}", member.file_size, unit="B") as progress,
            ):
                while chunk := reader.read(_CHUNK_BYTES):
                    progress.advance(writer.write(chunk))
            if fault := model.fault_of(temporary):
                raise FetchError(f"the file in it {fault}")
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise FetchError("cut off or damaged") from None
    except KeyError:
        raise FetchError(f"holds no {target.name}") from None


def _download_from_hub(model: Model, source: str, target: Path) -> None:
    if fault := missing_extra("huggingface_hub"):
        raise BgmError(f"The model '{model.name}' cannot be downloaded. {fault}")
    partial = target.with_name(f".{target.name}.part")
    for repository in hub_repositories(source):
        try:
            _snapshot(repository, model.pinned_revision, partial)
            reason = model.fault_of(partial)
        except Exception as error:  # The hub's client passes on those of whichever HTTP library it uses.
            reason = f"could not be fetched ({str(error).strip().partition(chr(10))[0].rstrip('.')})"
        if not reason:
            shutil.rmtree(partial / ".cache", ignore_errors=True)
            shutil.rmtree(target, ignore_errors=True)
            partial.replace(target)
            return
    checks = f"name, the revision '{model.pinned_revision}'" if model.pinned_revision else "name"
    copy = f"{model.name}=FOLDER" if model.download_command else "FOLDER"  # Only a study names its models.
    raise BgmError(
        f"The model '{model.name}': {source} {reason}. Check the {checks} and the network, "
        f"or name a local copy with --model {copy}."
    )


def _snapshot(repository: str, revision: str | None, folder: Path) -> None:
    from huggingface_hub import HfApi, get_hf_file_metadata, hf_hub_download, hf_hub_url

    listing = HfApi().model_info(repository, revision=revision, timeout=30)
    paths = [Path(file.rfilename) for file in listing.siblings]
    # Repositories hold the same weights in several formats, of which one is enough.
    in_safetensors = {path.parent for path in paths if path.suffix == ".safetensors"}
    names = [
        path.as_posix()
        for path in filter(files.bears_on_vectors, paths)
        if path.suffix != ".bin" or path.parent not in in_safetensors
    ]
    # Not from the listing, in which a mirror may leave them out.
    sizes = (get_hf_file_metadata(hf_hub_url(repository, name, revision=listing.sha)).size for name in names)
    size = in_bytes(sum(filter(None, sizes)))
    log.info("Fetching %s (%s) from the Hugging Face hub, into %s.", repository, size, folder.parent)
    for name in names:
        hf_hub_download(repository, name, revision=listing.sha, local_dir=folder)
    (folder / files.REVISION_FILE).write_text(listing.sha, encoding="ascii")
