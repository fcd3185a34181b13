"""Files that are dropped on the page."""

from nicegui import events, ui

from rig.web import folder
from rig.web.bench.work import message_of
from rig.web.guard import UPLOAD_LIMIT
from rig.web.memory import Subject
from rig.web.results import calculate
from rig.web.tab import Tab
from rig.web.words import sentence

LIMIT = f"{UPLOAD_LIMIT // 10**6} MB"
# Left to itself, a browser would leave the page to show the file.
_CATCH_DROPS = """<script>
addEventListener("dragover", event => event.preventDefault());
addEventListener("drop", event => {{
  event.preventDefault();
  runMethod({id}, "addFiles", [[...event.dataTransfer.files]]);
}});
</script>"""


def receive(tab: Tab) -> None:
    """Once for the page, so that a file can be dropped on any view."""

    async def keep(event: events.MultiUploadEventArguments) -> None:
        try:
            tab.require_control(idle=True)
            files = [(file.name, await file.read()) for file in event.files]
            paths = await calculate(lambda: tuple(folder.keep_upload(*file).as_posix() for file in files))
            tab.station.changes += 1
            if tab.address.step == "check" or tab.view == "dampers":  # it is for the form that is open
                ui.notify(f"You can now choose {', '.join(paths)} in the form.")
            else:
                tab.go("sessions", subject=Subject(paths))
        except Exception as error:
            refuse(message_of(error))
        uploader.reset()

    def refuse(message: str) -> None:
        ui.notify(sentence(message), type="negative", close_button="OK", timeout=15_000)

    uploader = ui.upload(multiple=True, auto_upload=True, max_total_size=UPLOAD_LIMIT, on_multi_upload=keep)
    uploader.on_rejected(lambda: refuse(f"Files may have up to {LIMIT} together."))
    tab.uploader = uploader.style("display: none")
    ui.add_body_html(_CATCH_DROPS.format(id=uploader.id))


def choose_button(tab: Tab) -> None:
    pick = ui.button("Choose files", icon="upload_file").props("no-caps outline")
    pick.set_enabled(tab.controls)
    if tab.uploader:  # a browser opens its file dialog only within the click itself
        pick.on("click", js_handler=f"() => runMethod({tab.uploader.id}, 'pickFiles', [])")
