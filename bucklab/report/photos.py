"""People's own pictures: a logo, and photographs."""

import base64
import io
import warnings
from pathlib import Path

from bucklab.report.document import Photo
from daq.errors import InputError

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")  # not SVG, which can name other files
_MOST_BYTES, _LONGEST_SIDE = 60_000_000, 1600


def read_photo(path: Path, caption: str, where: str) -> Photo:
    """Upright, no larger than a page needs, and without the camera's data. `where` says who names the file."""
    from PIL import Image, ImageOps

    try:
        if not path.is_file():
            raise InputError(f"{where}, but there is no file {path}. Check the name, and the folder that it is in.")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{where}, but {path} is over {_MOST_BYTES // 1_000_000} MB. Save a smaller copy.")
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{where}, but it cannot be read ({cause}). Check its name and permissions.") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(io.BytesIO(content), formats=_FORMATS) as opened:
                drawn = opened.format in ("PNG", "GIF", "BMP")  # such as a logo, whose edges JPEG would blur
                opened.draft(None, (_LONGEST_SIDE, _LONGEST_SIDE))
                image = ImageOps.exif_transpose(opened)
            if image.mode.startswith("I;16"):
                image = image.convert("I").point(lambda level: level / 256)
            image = image.convert("RGBA")
    except (Image.DecompressionBombWarning, Image.DecompressionBombError):
        raise InputError(f"{where}, but {path} has too many pixels. Save a smaller copy.") from None
    except Exception:  # each decoder fails in its own way
        raise InputError(
            f"{where}, but {path} is damaged, or is no picture that Bucklab reads. Save it as PNG or JPEG."
        ) from None
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    flat, file = Image.new("RGB", image.size, "white"), io.BytesIO()
    flat.paste(image, mask=image)
    flat.save(file, "PNG" if drawn else "JPEG", quality=88)
    uri = f"data:image/{'png' if drawn else 'jpeg'};base64,{base64.b64encode(file.getvalue()).decode()}"
    return Photo(caption, uri, *flat.size)
