"""The ticket's panes for market, deal, barrier and engine."""

from functools import partial
from itertools import pairwise

from PySide6.QtCore import QPoint, Qt, Slot
from PySide6.QtWidgets import QFrame, QMenu, QScrollArea, QToolButton, QWidget

from app.files.structures import MAX_LEGS
from app.presenters import formats
from app.state import legs
from app.state.desk import Desk
from app.state.fields import SHARED
from app.state.quote import Quote
from app.views.theme import Theme
from app.views.ticket import captions
from app.views.ticket.cells import Cell
from app.views.ticket.rows import SECTIONS, has_cell, rows_of
from app.views.widgets import RIGHT, Digits, Label, Line, restyle, tip

_LEFT, _CAPTION, _GAP, _RIGHT_MARGIN = 10, 88, 4, 12
_NARROWEST_LEG, _WIDEST_LEG = 108, 160
# The ticket takes no more than this share of the window, and scrolls sideways past that.
_MOST_SHARE = 0.44


def _link(parent: QWidget, help: str) -> QToolButton:
    made = QToolButton(parent)
    made.setObjectName("more")
    made.setToolTip(tip(help))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


class Panes(QScrollArea):
    """Widgets are made when first shown and placed by hand, so that typing never lays anything out again."""

    def __init__(self, desk: Desk, quote: Quote, theme: Theme, leg_menu: QMenu) -> None:
        super().__init__()
        self._desk, self._quote, self._theme, self._leg_menu = desk, quote, theme, leg_menu
        self._sheet = QWidget()
        self._sheet.setObjectName("panes")
        self._cells: dict[tuple[str, int], Cell] = {}
        self._labels: dict[str, Label] = {}
        self._shown: list[Cell] = []
        self._placed: set[QWidget] = set()
        self._plan: object = None
        self._opened: set[str] = set()
        # A rare field that has been visited stays, so that it does not vanish while it is being retyped.
        self._kept: set[str] = set()
        self._room = (1280, 720)
        # What stays in place, at this distance from the left, while many legs scroll under the margin.
        self._pinned: dict[QWidget, int] = {}
        self._margin = QWidget(self._sheet)
        self._margin.setObjectName("panes")
        self._margin.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.market_summary = Line("", "caption", 11)
        self.market_summary.setAlignment(RIGHT)
        self.market_summary.setParent(self._sheet)
        self.folds = {title: _link(self._sheet, "Show or hide the rarer terms.") for title in SECTIONS}
        for title, fold in self.folds.items():
            fold.clicked.connect(partial(self._fold, title))
        self.add_button = _link(self._sheet, "Add a leg (Alt+N). The Structure menu has templates.")
        self.add_button.setText("+ leg")
        self.add_button.clicked.connect(lambda: desk.step(legs.added(desk.ticket), "adding a leg"))
        self.leg_buttons: list[QToolButton] = []
        self.premiums: list[Digits] = []
        self.callout = Label("", "callout", 12, wrap=True)
        self.callout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setWidget(self._sheet)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.verticalScrollBar().valueChanged.connect(self._point_at_problem)
        self.horizontalScrollBar().valueChanged.connect(self._pin)
        desk.ticket_changed.connect(self._present)
        desk.ticket_replaced.connect(self._kept.clear)
        quote.changed.connect(self._present_premiums)
        self._present()

    def editor(self, name: str, place: int = 0) -> QWidget:
        return self._cell(name, place).editor

    def focus_first(self) -> None:
        self._shown[0].editor.clearFocus()
        self._shown[0].editor.setFocus(Qt.FocusReason.ShortcutFocusReason)

    def focus_leg(self, place: int) -> None:
        """On the same row, if the leg has it."""
        own = [
            cell
            for cell in self._shown
            if cell.name not in SHARED and cell.place == place % len(self._desk.ticket.legs)
        ]
        row = next((cell.name for cell in self._shown if cell.editor.hasFocus()), "")
        chosen = next((cell for cell in own if cell.name == row), None) or next(c for c in own if c.name != "vol")
        self._desk.turn_to(chosen.place)
        chosen.editor.setFocus(Qt.FocusReason.TabFocusReason)

    def fit_to(self, width: int, height: int) -> None:
        """To a window of this size."""
        self._room = (width, height)
        self._present()

    def _cell(self, name: str, place: int) -> Cell:
        if (key := (name, 0 if name in SHARED else place)) not in self._cells:
            self._cells[key] = Cell(*key, self._desk, self._theme, self._sheet)
            self._cells[key].focused.connect(self._visit)
        return self._cells[key]

    def _label(self, key: str, text: str) -> Label:
        if key not in self._labels:
            self._labels[key] = Label(text, "heading", 11, bold=True) if key in SECTIONS else Label(text, "caption", 12)
            self._labels[key].setParent(self._sheet)
        self._labels[key].setText(text)
        return self._labels[key]

    @Slot(str)
    def _visit(self, name: str) -> None:
        if not any(name in SECTIONS[title] for title in self._opened):
            self._kept.add(name)
        if cell := next((cell for cell in self._shown if cell.editor.hasFocus()), None):
            box, across = cell.editor.geometry(), self.horizontalScrollBar()
            self.ensureVisible(box.right(), box.center().y(), 2, 36)
            across.setValue(min(across.value(), box.left() - _LEFT - _CAPTION))
        self._point_at_problem()

    def _fold(self, title: str) -> None:
        self._opened ^= {title}
        self._kept -= set(SECTIONS[title])
        self._present()

    @Slot()
    def _present(self) -> None:
        ticket = self._desk.ticket
        sections = rows_of(ticket, self._opened, self._kept)
        rows = {
            name: (captions.row_label(ticket, name), tuple(has_cell(leg, name) for leg in ticket.legs))
            for names, _ in sections.values()
            for name in names
        }
        if (plan := (sections, rows, self._room, frozenset(self._opened))) != self._plan:
            self._plan = plan
            self._lay_out(sections, rows)
        for cell in self._shown:
            cell.present()
        for place, button in enumerate(self.leg_buttons):
            restyle(button, "chosen", place == ticket.place)
        self.market_summary.setText(captions.market_summary(ticket))
        self._point_at_problem()

    def _lay_out(
        self, sections: dict[str, tuple[list[str], bool]], rows: dict[str, tuple[str, tuple[bool, ...]]]
    ) -> None:
        count, (window_width, window_height) = len(self._desk.ticket.legs), self._room
        most = int(_MOST_SHARE * window_width)
        fitting = (most - _LEFT - _CAPTION - _RIGHT_MARGIN) // count
        # One leg takes the room of two, so that a second moves nothing.
        usual = 140 if window_width < 1600 else _WIDEST_LEG
        pitch = 2 * usual if count == 1 else max(min(usual, fitting), _NARROWEST_LEG)
        high = 23 if window_height < 900 else 28
        first, every_leg = _LEFT + _CAPTION, count * pitch - _GAP
        whole, scrolling = min(every_leg, most - first - _RIGHT_MARGIN), set[QWidget]()
        places: dict[QWidget, tuple[int, int, int, int]] = {}
        self._shown, y = [], 2

        def across(place: int) -> tuple[int, int, int, int]:
            return first + place * pitch, y, pitch - _GAP, high - 2

        for title, (names, folds) in sections.items():
            if not names:
                continue
            places[self._label(title, title)] = (_LEFT, y + 2, _CAPTION - 2, high - 4)
            end = first + whole
            if folds:
                self.folds[title].setText("less ▴" if title in self._opened else "more ▾")
                self.folds[title].setAccessibleName(
                    f"{'Fewer' if title in self._opened else 'More'} terms: {title.lower()}"
                )
                places[self.folds[title]] = ((end := end - 50), y + 1, 50, high - 5)
            if title == "MARKET":
                places[self.market_summary] = (first, y + 1, end - first - 6, high - 6)
            if title == "DEAL" and count < MAX_LEGS:
                places[self.add_button] = (end - 46, y + 1, 44, high - 5)
            y += high + 1
            if title == "DEAL" and count > 1:
                places |= {self._leg_button(place): (*across(place)[:3], high - 5) for place in range(count)}
                y += high - 4
            for name in names:
                caption, present = rows[name]
                places[self._label(name, caption)] = (_LEFT, y, _CAPTION - 2, high - 2)
                for place in [0] if name in SHARED else [place for place in range(count) if present[place]]:
                    self._shown.append(cell := self._cell(name, place))
                    places[cell.editor] = (first, y, whole, high - 2) if name in SHARED else across(place)
                    scrolling.update(() if name in SHARED else [cell.editor])
                y += high
        if count > 1:
            y += 4
            places[self._label("premium", "Premium")] = (_LEFT, y, _CAPTION - 2, high - 2)
            places |= {
                self._premium(place): (across(place)[0] + 5, y + 3, pitch - 10, high - 5) for place in range(count)
            }
            y += high
        places[self._margin] = (0, 0, first - 1, y + 2)
        scrolling.update(self.leg_buttons, self.premiums)
        self._pinned = {widget: box[0] for widget, box in places.items() if widget not in scrolling}
        for label in (self._margin, *self._labels.values()):
            label.raise_()
        for widget, box in places.items():
            widget.setGeometry(*box)
            widget.show()
        lost_focus = any(widget.hasFocus() for widget in self._placed - places.keys())
        for widget in {*self._placed, *self.folds.values(), self.add_button} - places.keys():
            widget.hide()
        self._placed = set(places)
        self._sheet.resize(first + every_leg + 2, y + 2)
        self.setFixedWidth(first + whole + _RIGHT_MARGIN)
        self._pin()
        for one, other in pairwise(stops := self._tab_stops()):
            QWidget.setTabOrder(one, other)
        if lost_focus and stops:
            self.focus_leg(self._desk.ticket.place)

    @Slot()
    def _pin(self) -> None:
        for widget, left in self._pinned.items():
            widget.move(left + self.horizontalScrollBar().value(), widget.y())

    def _tab_stops(self) -> list[QWidget]:
        """Down the market, then down each leg in turn, then the engine. Each fold follows its section."""
        count, stops = len(self._desk.ticket.legs), list[QWidget]()
        for titles, places in ((("MARKET",), [None]), (("DEAL", "BARRIER"), range(count)), (("ENGINE",), [None])):
            for place in places:
                for title in titles:
                    cells = (cell for cell in self._shown if cell.name in SECTIONS[title])
                    stops += [cell.editor for cell in cells if place in (None, cell.place)]
                    stops += [] if place else [self.folds[title]]
        return [stop for stop in (*stops, self.add_button) if stop in self._placed]

    def _leg_button(self, place: int) -> QToolButton:
        if place == len(self.leg_buttons):
            button = _link(self._sheet, "Copy, flip or remove this leg.")
            button.setText(f"Leg {place + 1} ▾")
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(partial(self._offer_leg_menu, place))
            self.leg_buttons.append(button)
        return self.leg_buttons[place]

    def _offer_leg_menu(self, place: int) -> None:
        self.focus_leg(place)
        self._leg_menu.popup(self.leg_buttons[place].mapToGlobal(self.leg_buttons[place].rect().bottomLeft()))

    def _premium(self, place: int) -> Digits:
        if place == len(self.premiums):
            self.premiums.append(Digits(12))
            self.premiums[place].setParent(self._sheet)
            self.premiums[place].setAccessibleName(f"Premium, leg {place + 1}")
            self.premiums[place].explain("This leg's premium: positive if you pay it, and negative if you receive it.")
        return self.premiums[place]

    @Slot()
    def _present_premiums(self) -> None:
        result = self._quote.priced
        if result is not None and self._quote.fresh:
            for digits, leg in zip(self.premiums, result.summaries, strict=False):
                digits.setText(result.written(leg.valuation.value))
        elif not self._quote.worker.busy:
            for digits in self.premiums:
                digits.setText(formats.MISSING)

    @Slot()
    def _point_at_problem(self) -> None:
        """The reason floats beside the field, over the charts, so that no field moves or is covered."""
        ticket, holder = self._desk.ticket, self.parentWidget()
        wrong = [
            (cell, leg)
            for cell in (self._shown if ticket.entries is None else ())
            for leg in (ticket.legs if cell.name in SHARED else ticket.legs[cell.place : cell.place + 1])
            if cell.name in leg.problems
        ]
        if not wrong or holder is None:
            if self.callout.parentWidget() is not None:
                self.callout.hide()
            return
        cell, leg = next((pair for pair in wrong if pair[0].editor.hasFocus()), wrong[0])
        self.callout.setParent(holder)
        self.callout.setText(f"◂ {captions.problem(leg, cell.name)}")
        width = min(self.callout.fontMetrics().horizontalAdvance(self.callout.text()) + 24, 440)
        top = cell.editor.mapTo(holder, QPoint()).y()
        top = max(min(top, self.geometry().bottom() - self.callout.heightForWidth(width)), self.y())
        self.callout.setGeometry(self.geometry().right() - 8, top, width, self.callout.heightForWidth(width))
        self.callout.show()
        self.callout.raise_()
