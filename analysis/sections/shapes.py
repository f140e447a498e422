"""Each kind of section from its dimensions."""

import math
from dataclasses import replace
from typing import Any

from analysis.checks import require_positive, require_within
from analysis.errors import AnalysisError
from analysis.sections import polygons
from analysis.sections.polygons import Ring, quarter
from analysis.sections.section import SHEAR, YOUNG, Asymmetry, Battens, Section, Shape


def h_section(name: str, depth: float, width: float, web: float, flange: float, fillet: float) -> Section:
    """An H with equal flanges."""
    if 2 * flange >= depth or web >= width:
        raise AnalysisError("its plates are thicker than it is large. Write depth x width x web x flange.")
    require_within("the fillet radius", fillet, 0, min((width - web) / 2, depth / 2 - flange), "mm")
    ring = polygons.from_quadrant(_flange_side(depth, web, (width, flange), fillet))
    j = (2 * width * flange**3 + (depth - 2 * flange) * web**3) / 3 + _junctions(web, flange, fillet)
    section = _from_rings(name, "H", (ring,), depth, width, flange, j=j, web_thickness=web, radius=fillet)
    return _with_flange_warping(section)


def unequal_flanges(
    name: str, depth: float, web: float, top: tuple[float, float], bottom: tuple[float, float], fillet: float
) -> Section:
    """An I whose flanges, each a width and a thickness, differ. A tee's missing flange is (0, 0)."""
    flanges = [flange for flange in (top, bottom) if any(flange)]
    clear = depth - top[1] - bottom[1]
    if not flanges or clear <= 0 or any(width <= web or thickness <= 0 for width, thickness in flanges):
        raise AnalysisError("its plates are thicker than it is large. Check the order of its sizes.")
    require_within("the fillet radius", fillet, 0, min(clear, *(width - web for width, _ in flanges)) / 2, "mm")
    lower = [(x, -y) for x, y in reversed(_flange_side(depth, web, bottom, fillet))]
    right = [*lower, *_flange_side(depth, web, top, fillet)]
    about_middle = polygons.closed([*right, *polygons.mirrored(right)])
    middle = -polygons.height_moments(about_middle)[0] / polygons.moments([about_middle]).area
    ring = polygons.raised(about_middle, middle)
    j = clear * web**3 / 3 + sum(b * t**3 / 3 + _junctions(web, t, fillet) / 2 for b, t in flanges)
    width, thickness = max(flanges)
    shape: Shape = "I" if len(flanges) == 2 else "T"
    section = _from_rings(name, shape, (ring,), depth, width, thickness, j=j, web_thickness=web, radius=fillet)
    upper, under = (t * b**3 / 12 for b, t in (top, bottom))
    distance = depth - (top[1] + bottom[1]) / 2
    shear_centre = middle + (depth - top[1]) / 2 - distance * under / (upper + under)
    if shape == "I":
        iw = section.iy * upper * under * (distance / (upper + under)) ** 2
    else:  # a tee warps only across the thickness of its plates
        iw = (width * thickness) ** 3 / 144 + (distance * web) ** 3 / 36
    wagner = 2 * shear_centre - polygons.height_moments(ring)[1] / section.ix
    top, bottom = (flange if any(flange) else (web, 0.0) for flange in (top, bottom))
    return replace(
        section,
        iw=iw,
        flange_distance=distance,
        plastic_modulus=polygons.plastic_modulus(ring),
        asymmetry=Asymmetry(top, bottom, middle, shear_centre, wagner),
    )


def _flange_side(depth: float, web: float, flange: tuple[float, float], fillet: float) -> list[polygons.Point]:
    """The upper right outline, from the web to the top face."""
    if not any(flange):
        return [(web / 2, depth / 2)]
    edge, underside = flange[0] / 2, depth / 2 - flange[1]
    return [*quarter((web / 2 + fillet, underside - fillet), fillet, 180, 90), (edge, underside), (edge, depth / 2)]


def _junctions(web: float, flange: float, fillet: float) -> float:
    """What two filleted junctions add to J, less the flange ends (El Darwish and Johnston's fit)."""
    if fillet == 0:
        return 0.0
    w, r = min(web / flange, 1.2), min(fillet / flange, 2.0)  # the fit turns over beyond these
    weight = -0.042 + 0.2204 * w + 0.1355 * r - 0.0865 * w * r - 0.0725 * w * w
    inscribed = ((flange + fillet) ** 2 + web * (fillet + web / 4)) / (2 * fillet + flange)
    return max(2 * weight * inscribed**4 - 0.42 * flange**4, 0.0)


def channel_pair(
    name: str, depth: float, leg: float, thickness: float, radius: float, batten: tuple[float, float], pitch: float
) -> Section:
    """Two cold-formed channels bolted back to back through battens (Tamai and others)."""
    if 2 * thickness >= depth or thickness >= leg:
        raise AnalysisError("its plate is thicker than it is large. Write depth x flange x thickness of one channel.")
    require_within("the outer corner radius", radius, thickness, min(leg, 0.49 * depth), "mm")
    batten_width, gap = batten
    require_positive("the batten's width", batten_width, "mm")
    require_within("the batten's thickness", gap, 0, depth, "mm")
    if not batten_width < pitch <= 1e6:
        raise AnalysisError(
            f"the batten pitch is {pitch:g} mm, but it must exceed the batten's width of {batten_width:g} mm "
            "and be under 1000 m."
        )
    channel = _channel(gap / 2, depth, leg, thickness, radius)
    one = polygons.moments([channel])
    centroid = one.x / one.area
    battens = Battens(batten_width, gap, pitch, one.yy, one.xx - one.area * centroid**2, centroid - gap / 2)
    rings = (channel, polygons.mirrored(channel))
    section = _from_rings(
        name, "2C", rings, depth, 2 * leg + gap, thickness, j=0.0, radius=radius, battens=battens
    )  # fmt: skip
    return _with_flange_warping(replace(section, j=battened_torsion_constant(section, depth - 2 * radius)))


def _channel(back: float, depth: float, leg: float, thickness: float, radius: float) -> Ring:
    centre, top, tip = (back + radius, depth / 2 - radius), depth / 2, back + leg
    upper = [
        *quarter(centre, radius - thickness, 180, 90),
        (tip, top - thickness),
        (tip, top),
        *quarter(centre, radius, 90, 180),
    ]
    return polygons.closed(polygons.with_lower_half(upper))


def battened_torsion_constant(section: Section, web_height: float, young: float = YOUNG, shear: float = SHEAR) -> float:
    """J of two battened channels. `web_height` is the part of each web that is taken to carry shear."""
    battens, t, radius = section.battens, section.web_thickness, section.radius
    assert battens is not None
    leg = (section.width - battens.thickness) / 2
    developed = section.depth - 2 * radius + 2 * (leg - radius) + math.pi * (radius - t / 2)
    clear = battens.pitch - battens.width
    flexibility = 2 / (web_height * t) + shear * clear**2 / (6 * young * battens.channel_ix)
    return battens.pitch / clear * ((t + battens.thickness) ** 2 / flexibility + 2 / 3 * developed * t**3)


def box(name: str, width: float, depth: float, thickness: float, radius: float) -> Section:
    """A rectangular hollow section. `radius` is that of the outer corner."""
    if 2 * thickness >= min(width, depth):
        raise AnalysisError("its walls are thicker than it is large. Write flange width x depth x thickness.")
    require_within("the outer corner radius", radius, 0, min(width, depth) / 2, "mm")
    outside = polygons.rounded_rectangle(width, depth, radius)
    inside = polygons.rounded_rectangle(width - 2 * thickness, depth - 2 * thickness, max(radius - thickness, 0))
    b, h, r = width - thickness, depth - thickness, max(radius - thickness / 2, 0)
    enclosed, perimeter = b * h - (4 - math.pi) * r * r, 2 * (b + h) - (8 - 2 * math.pi) * r
    j = 4 * enclosed**2 * thickness / perimeter + perimeter * thickness**3 / 3
    iw = thickness * (b * h * (b - h)) ** 2 / (24 * (b + h))
    return _from_rings(name, "BOX", (outside, inside[::-1]), depth, width, thickness, j=j, iw=iw, radius=radius)


def tube(name: str, diameter: float, thickness: float) -> Section:
    """A circular hollow section, by its outside diameter."""
    if 2 * thickness > diameter:
        raise AnalysisError("its wall is thicker than its radius. Write outside diameter x thickness.")
    bore = diameter - 2 * thickness
    rings = [polygons.rounded_rectangle(diameter, diameter, diameter / 2)]
    if bore:
        rings.append(polygons.rounded_rectangle(bore, bore, bore / 2)[::-1])
    inertia = math.pi * (diameter**4 - bore**4) / 64
    section = _from_rings(name, "TUBE", tuple(rings), diameter, diameter, thickness, j=2 * inertia)
    area, plastic_modulus = math.pi * (diameter**2 - bore**2) / 4, (diameter**3 - bore**3) / 6
    return replace(section, area=area, ix=inertia, iy=inertia, plastic_modulus=plastic_modulus)


def rectangle(name: str, depth: float, width: float) -> Section:
    """A solid bar."""
    long, short = max(depth, width), min(depth, width)
    series = sum(math.tanh(n * math.pi * long / (2 * short)) / n**5 for n in range(1, 40, 2))
    j = long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series)  # Saint-Venant's solution
    return _from_rings(name, "RECT", (polygons.rounded_rectangle(width, depth, 0),), depth, width, 0.0, j=j)


def given_section(
    *,
    area: float,
    ix: float,
    iy: float,
    j: float,
    depth: float,
    width: float,
    iw: float = 0.0,
    flange_distance: float | None = None,
    plastic_modulus: float | None = None,
    name: str = "given section",
) -> Section:
    """A doubly symmetric section from its numbers, in powers of mm."""
    for label, value in {"area": area, "ix": ix, "iy": iy, "j": j, "depth": depth, "width": width}.items():
        require_positive(f"the section's {label}", value)
    # No figure inside the bounding rectangle can exceed these, so they catch a slip between cm and mm.
    require_within("the section's area", area, 0, 1.001 * depth * width, "mm²")
    require_within("the section's ix", ix, 0, area * depth**2 / 4, "mm⁴")
    require_within("the section's iy", iy, 0, area * width**2 / 4, "mm⁴")
    require_within("the section's j", j, 0, 1.001 * (ix + iy), "mm⁴")
    require_within("the section's iw", iw, 0, area * (depth * width) ** 2 / 16, "mm⁶")
    flange_distance = depth if flange_distance is None else flange_distance
    require_within("the section's flange distance", flange_distance, depth / 2, depth, "mm")
    if plastic_modulus is not None:
        require_within("the section's plastic modulus", plastic_modulus, 2 * ix / depth, area * depth / 2, "mm³")
    rings = (polygons.rounded_rectangle(width, depth, 0),)
    return Section(name, "given", area, ix, iy, j, iw, depth, width, flange_distance, plastic_modulus, rings=rings)


def _from_rings(
    name: str, shape: Shape, rings: tuple[Ring, ...], depth: float, width: float, flange: float, **known: Any
) -> Section:
    figure = polygons.moments(rings)
    return Section(
        name=name,
        shape=shape,
        area=figure.area,
        ix=figure.yy,
        iy=figure.xx,
        depth=depth,
        width=width,
        flange_distance=depth - flange,
        plastic_modulus=figure.abs_y,
        flange_thickness=flange,
        rings=rings,
        **{"iw": 0.0, "web_thickness": flange, **known},
    )


def _with_flange_warping(section: Section) -> Section:
    return replace(section, iw=section.iy * (section.flange_distance / 2) ** 2)
