"""The live charts: what their items hold, what reaches the pixels, and what mouse and keys do to them."""

import csv
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from pricing import Deal, Market
from tests import quantlib
from tests.app.views.conftest import PATIENCE_MS
from tests.charting import LEFT, click_legend, colours, curve, drag, is_inked, pixel, pixels, wheel

YEARS = 90 / 365.25
DEAL = Deal(kind="down-in", payoff="call", strike=90, barrier=95, years=YEARS)
VANILLA = replace(DEAL, kind="vanilla", barrier=None)
MARKET = Market(spot=100, vol=0.3, rate=0.03)


def exact(spot, deal=DEAL):
    plain = replace(deal, kind="vanilla", barrier=None)
    return quantlib.closed_form(deal if spot > 95 else plain, replace(MARKET, spot=spot))


def width(chart):
    return np.ptp(chart.plot.spans[0])


@pytest.fixture
def tab(person):
    return person.window.pages.profiles


def test_the_items_hold_the_right_curves(tab):
    price, delta, _, by_vol, *_ = tab.charts
    for spot, value in list(zip(*curve(price), strict=True))[::20]:
        assert value == pytest.approx(exact(spot))
    spots, values = curve(price, "Vanilla")
    assert values[-1] == pytest.approx(quantlib.closed_form(VANILLA, replace(MARKET, spot=spots[-1])))
    spots, values = curve(price, "Payoff if knocked in")
    assert values == pytest.approx(np.maximum(spots - 90, 0))
    vols, values = curve(by_vol)
    assert values[40] == pytest.approx(quantlib.closed_form(DEAL, replace(MARKET, vol=vols[40])))
    spots, values = curve(delta)
    (gap,) = np.flatnonzero(np.isnan(values))
    assert (spots[gap], values[gap - 1] > 0.5, values[gap + 1] < -0.5) == (95, True, True)
    (shade,) = delta.plot.shades
    assert (isinstance(shade, pg.LinearRegionItem), shade.getRegion()[1]) == (True, 95)


@pytest.mark.parametrize("theme", ["dark", "light"])
@pytest.mark.parametrize("size", [1e-6, 100, 5e7])
def test_curves_reach_the_pixels_at_any_scale(person, tab, theme, size):
    person.window.theme.use(theme)
    person.enter(spot=f"{size:.9f}", strike=f"{0.9 * size:.9f}", barrier=f"{0.95 * size:.9f}")
    for chart in tab.charts:
        x, y = curve(chart)
        assert is_inked(chart, x[-20], y[-20], person.window.theme.colour("main"))
        assert tuple(pixels(chart.canvas)[1, 1]) == person.window.theme.colour("panel").getRgb()[:3]


def test_curves_stay_on_screen_when_the_view_moves_right_away(person, tab):
    for spot, strike, barrier in (("1.085", "1.05", "1.06"), ("50000", "45000", "47000")):
        person.enter(spot=spot, strike=strike, barrier=barrier)
        for chart in tab.charts:
            x, y = curve(chart)
            assert is_inked(chart, x[-20], y[-20], person.window.theme.colour("main"))


def test_a_saved_picture_is_of_the_zoom_and_has_its_own_legend(person, tab):
    chart, green = tab.charts[0], person.window.theme.colour("strike").getRgb()[:3]
    whole = colours(chart.picture())
    wheel(chart, pixel(chart, 108), 8)
    person.wait()
    zoomed = colours(chart.picture())
    assert [(np.abs(image - green).sum(axis=2) < 40).any() for image in (whole, zoomed)] == [True, False]
    assert (np.abs(zoomed[-40:] - person.window.theme.colour("main").getRgb()[:3]).sum(axis=2) < 40).any()


def test_the_whole_window_is_set_in_our_font(person):
    assert {widget.font().family() for widget in (person.editor("spot"), person.window.menuBar())} == {"Inter"}


def test_a_jump_is_not_joined_up(person, tab):
    delta = tab.charts[1]
    assert not is_inked(delta, 95, 0.1, person.window.theme.colour("main"))


def test_a_simulation_has_a_band_that_holds_the_true_curve(person, tab):
    person.enter(monitoring="weekly")
    true = curve(tab.charts[0])
    person.enter(engine="mc", method="plain", paths="1000")
    (band,) = (item for item in tab.charts[0].canvas.scene().items() if isinstance(item, pg.FillBetweenItem))
    (spots, low), (_, high) = (edge.getData() for edge in band.curves)
    assert (np.abs(np.interp(spots, *true) - (low + high) / 2) < high - low).all()
    with_band = pixels(tab.charts[0].canvas)
    click_legend(tab.legend, "95% band")
    assert (pixels(tab.charts[0].canvas) != with_band).any(axis=2).sum() > 200


def test_any_greek_can_be_charted_and_read_with_the_crosshair(person, tab):
    person.type_in(tab.choosers[2], "theta")
    person.wait()
    price = tab.charts[0]
    QTest.mouseMove(price.canvas.viewport(), pixel(price, 105))
    spot = price.plot.crosshair.upright.value()
    assert (spot, price.plot.readout()[1].value) == pytest.approx((105, exact(spot)), abs=0.2)
    assert price.plot.readout()[1].value == pytest.approx(exact(spot), abs=1e-3)
    assert "Theta" in tab.charts[2].plot.crosshair.box.toPlainText()
    price.setFocus()
    QTest.keyClick(price, Qt.Key.Key_Right)
    assert tab.charts[1].plot.crosshair.upright.value() == pytest.approx(spot + width(price) / 50)


@pytest.mark.parametrize(
    ("place", "field", "start", "end"),
    [(0, "barrier", 95, 85), (1, "strike", 90, 107), (2, "spot", 100, 110), (3, "vol", 0.3, 0.45)],
)
def test_dragging_a_mark_changes_the_deal_in_one_undo_step(person, tab, place, field, start, end):
    chart = tab.charts[place]
    drag(chart, pixel(chart, start), pixel(chart, end), person.wait)
    person.wait()
    value = person.window.desk.ticket.number(field)
    assert (value, any(chart.plot.zoom)) == (pytest.approx(end, rel=0.01), False)
    moved = {field: value}
    deal, market = (DEAL, replace(MARKET, **moved)) if field in ("spot", "vol") else (replace(DEAL, **moved), MARKET)
    assert person.figure() == pytest.approx(quantlib.closed_form(deal, market), abs=1e-4)
    person.press("Ctrl+Z")
    person.wait()
    assert person.figure() == 5.8708


def test_lines_that_coincide_are_told_apart_by_their_letters(person, tab):
    person.enter(strike="100")
    chart = tab.charts[0]
    letter = next(letter for letter in chart.plot.marks.letters if letter.toPlainText() == "K")
    start = chart.canvas.mapFromScene(letter.sceneBoundingRect().center())
    drag(chart, start, start + pixel(chart, 108) - pixel(chart, 100))
    ticket = person.window.desk.ticket
    assert (ticket.number("spot"), ticket.number("strike")) == (100, pytest.approx(108, abs=0.4))


@pytest.mark.parametrize(("engine", "tolerance"), [("analytic", 1e-9), ("tree", 2e-5)])
def test_a_hundredfold_zoom_beside_the_barrier_is_priced_afresh(person, tab, engine, tolerance):
    person.enter(engine=engine)
    price, whole, vols = tab.charts[0], width(tab.charts[0]), tab.charts[3].plot.spans
    while width(price) > whole / 100:
        wheel(price, pixel(price, 95), 2)
    person.wait()
    low, high = price.plot.spans[0]
    assert low < 95 < high
    assert [chart.plot.spans[0] for chart in tab.charts[:3]] == [(low, high)] * 3
    assert tab.charts[3].plot.spans == vols
    spots, values = curve(price)
    assert ((spots >= low) & (spots <= high)).sum() >= 200
    known = np.flatnonzero(np.isfinite(values))[::15]
    assert values[known] == pytest.approx([exact(spot) for spot in spots[known]], abs=tolerance)
    bottom, top = price.plot.spans[1]
    assert bottom < np.nanmin(values) < np.nanmax(values) < top < bottom + 3.5 * (np.nanmax(values) - np.nanmin(values))
    assert is_inked(price, spots[-20], values[-20], person.window.theme.colour("main"))


def test_panning_prices_what_comes_into_view_and_leaves_the_deal(person, tab):
    chart, ticket = tab.charts[4], person.window.desk.ticket
    drag(chart, pixel(chart, 0.55), pixel(chart, 0.15))
    person.wait()
    assert [other.plot.spans[0] for other in tab.charts[3:]] == [pytest.approx((0.4, 1.0), abs=0.01)] * 3
    vols, values = curve(tab.charts[3])
    assert (vols[-1], person.window.desk.ticket) == (pytest.approx(1.0, abs=0.01), ticket)
    assert values[-1] == pytest.approx(quantlib.closed_form(DEAL, replace(MARKET, vol=vols[-1])))
    drag(chart, pixel(chart, 0.45), pixel(chart, 0.99))
    assert chart.plot.spans[0][0] == 0


@pytest.mark.parametrize("how", ["key", "button", "double click", "another deal"])
def test_an_edit_keeps_the_zoom_until_the_chart_is_fitted(person, tab, how):
    chart, whole = tab.charts[1], tab.charts[1].plot.spans[0]
    wheel(chart, pixel(chart, 97), 5)
    zoom = chart.plot.spans[0]
    person.enter(spot="101", vol="35")
    assert (chart.plot.spans[0], curve(chart)[0][0]) == (zoom, zoom[0])
    person.enter(spot="100", vol="30")
    if how == "key":
        chart.setFocus()
        person.press("F")
    elif how == "button":
        QTest.mouseClick(tab.charts[0].fit_button, LEFT)
    elif how == "double click":
        QTest.mouseDClick(chart.canvas.viewport(), LEFT, pos=pixel(chart, 97))
    else:
        person.window.desk.new_ticket(person.window.desk.ticket.changed(rate="4%"), "example")
    person.wait()
    assert [(other.plot.spans[0], other.fit_button.isVisible()) for other in tab.charts[:3]] == [(whole, False)] * 3


def test_keys_zoom_and_pan(person, tab):
    chart, whole = tab.charts[0], width(tab.charts[0])
    chart.setFocus()
    person.press("+")
    low = chart.plot.spans[0][0]
    person.press("Shift+Right")
    assert (width(chart), chart.plot.spans[0][0]) == pytest.approx((whole / 1.5, low + 0.1 * whole))


def test_the_legend_hides_and_shows_curves_on_every_chart(person, tab, tmp_path):
    gamma, blue = tab.charts[2], person.window.theme.colour("vanilla")
    x, y = (values[-30] for values in curve(gamma, "Vanilla"))
    assert is_inked(gamma, x, y, blue)
    click_legend(tab.legend, "Vanilla")
    person.enter(rebate="0")
    assert [series.label for series in tab.charts[4].plot.shown] == ["Vega"]
    assert not (np.abs(pixels(gamma.canvas) - blue.getRgb()[:3]).sum(axis=2) < 60).any()
    person.paths = [tmp_path / "chart.csv"]
    gamma.save_data()
    assert {row[0] for row in csv.reader((tmp_path / "chart.csv").read_text("utf-8-sig").splitlines())} == {
        "series",
        "Gamma",
    }
    click_legend(tab.legend, "Vanilla", on_sample=True)
    assert is_inked(gamma, x, y, blue)


def test_later_dates_show_the_deal_with_less_time_left(person, tab):
    QTest.mouseClick(tab.later, LEFT)
    person.wait()
    for name, years in (("Half-way", YEARS / 2), ("A week before", 7 / 365), ("The day before", 1 / 365)):
        spots, values = curve(tab.charts[0], name)
        near = np.flatnonzero((np.abs(spots - 95) < 3) & np.isfinite(values))[::5]
        expected = [exact(spot, replace(DEAL, years=years)) for spot in spots[near]]
        assert values[near] == pytest.approx(expected, abs=1e-3 if name == "Half-way" else 1e-2)
    peaks = [np.nanmax(curve(tab.charts[2], name)[1]) for name in ("This deal", "A week before", "The day before")]
    assert peaks == sorted(peaks)
    assert tab.charts[2].plot.spans[1][1] > peaks[-1]
    person.enter(expiry="5d")
    assert "A week before" not in [key.name for key in tab.legend.keys]


def test_a_chart_enlarges_stays_live_and_returns(person, tab):
    chart = tab.charts[1]
    places = [other.geometry() for other in tab.charts]
    QTest.mouseClick(chart.size_button, LEFT)
    person.enter(barrier="92")
    assert (chart.size(), chart.plot.shades[0].getRegion()[1]) == (tab.content.size(), 92)
    person.enter(barrier="x")
    assert tab.veil.isVisible()
    assert tab.veil.parentWidget() is chart.parentWidget()
    person.enter(barrier="95")
    chart.setFocus()
    person.press("Esc")
    person.wait()
    assert [other.geometry() for other in tab.charts] == places
    QTest.keyClick(chart, Qt.Key.Key_Tab)
    assert tab.choosers[2].hasFocus()


def test_the_heat_map_zooms_both_ways_and_its_cells_have_their_colours(person):
    person.press("Alt+2")
    person.wait()
    chart = person.window.pages.scenarios.chart
    heat = chart.figure
    assert isinstance(chart.plot.cells, pg.ImageItem)
    for row, column, role in ((0, -1, "heat_low"), (-1, 17, "heat_high")):
        assert is_inked(chart, heat.xs[column], heat.ys[row], person.window.theme.colour(role))
    assert chart.plot.barriers.getData()[0].tolist() == [95, 95]
    before = np.ptp(chart.plot.spans, axis=1)
    wheel(chart, pixel(chart, 100, 0.3), 4)
    assert (np.ptp(chart.plot.spans, axis=1) < before / 2).all()
    QTest.mouseMove(chart.canvas.viewport(), pixel(chart, 100, 0.3))
    assert chart.title.text() == "Spot 100.00, volatility 30.00%: 0"


def test_on_a_page_that_scrolls_the_wheel_zooms_only_a_chosen_chart(person):
    from app.views.charts.lines import LineChart

    person.enter(expiry="4d", monitoring="daily")
    person.press("Ctrl+4")
    tab = person.window.pages.validation
    person.qtbot.waitUntil(lambda: len(tab.studies) > 2, timeout=PATIENCE_MS)
    tab.worker.cancel()
    tab.list.setCurrentRow(2)
    person.wait()
    chart = tab.view.findChildren(LineChart)[0]
    middle = chart.canvas.rect().center() + QPoint(9, 0)
    assert (wheel(chart, middle, 1), any(chart.plot.zoom)) == (False, False)
    assert (wheel(chart, middle, 1, Qt.KeyboardModifier.ControlModifier), any(chart.plot.zoom)) == (True, True)
    for other in tab.view.findChildren(LineChart):
        assert other.legend.legend.geometry().bottom() <= other.legend.height()
        assert other.legend.geometry().bottom() < other.height()
    chart.toggle_size()
    person.enter(vol="31")
    assert not tab.stage.isVisible()
