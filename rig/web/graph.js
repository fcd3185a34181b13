// What a graph does in the browser: its tools, its cursor, and telling the server which stretch is in view.
import { echarts } from "nicegui-echart";

const axis = (name, gridIndex, more) => ({
  type: "value", name, gridIndex, scale: true, nameLocation: "middle", nameGap: 46, axisLine: { onZero: false }, ...more,
});
const figure = (value) => (value == null ? "-" : String(+value.toPrecision(5)));

export default {
  template: `
    <div>
      <div class="across">
        <q-btn-toggle v-model="tool" :options="tools" no-caps unelevated class="switcher" />
        <q-btn no-caps flat color="primary" label="Show all" @click="zoomTo(span)" />
        <div class="hint small grow wide">Drag on the graph. Ctrl and the wheel, or a pinch, also zoom.</div>
      </div>
      <div ref="plot" class="chart" :class="panels[1] ? 'tall' : 'dial'" role="img" :aria-label="quantity + ' against ' + along"
        @wheel.capture="$event.ctrlKey || $event.stopPropagation()" />
    </div>`,
  props: { series: Array, colours: Array, quantity: String, along: String, span: Array, zoom: Array, windows: Boolean },
  emits: ["zoom", "window"],
  data: () => ({ tool: "Pan" }),
  computed: {
    panels() {
      return this.series.some((one) => one.yAxisIndex) ? [0, 1] : [0];
    },
    tools() {
      return ["Pan", "Zoom", ...(this.windows ? ["Choose the window"] : [])].map((label) => ({ label, value: label }));
    },
  },
  watch: {
    series(series) {
      this.chart.setOption({ series });
    },
    tool(tool) {
      this.chart.dispatchAction({ type: "takeGlobalCursor", key: "brush", brushOption: { brushType: tool != "Pan" && "lineX" } });
    },
  },
  mounted() {
    const { panels, span: [min, max] } = this;
    const zoom = { xAxisIndex: panels, startValue: this.zoom[0], endValue: this.zoom[1] };
    const places = panels[1] ? [{ top: 34, bottom: "42%" }, { top: "65%", bottom: 74 }] : [{ top: 34, bottom: 74 }];
    const axisLabel = { hideOverlap: true, showMinLabel: false, showMaxLabel: false };
    this.chart = echarts.init(this.$refs.plot);
    this.chart.setOption({
      animation: false,
      color: this.colours,
      series: this.series,
      legend: { type: "scroll", top: 0, textStyle: { width: 260, overflow: "truncate" } },
      grid: places.map((place) => ({ ...place, left: 64, right: 20 })),
      xAxis: panels.map((at) => axis(at == panels.at(-1) ? this.along : "", at, { min, max, axisLabel, nameGap: 28 })),
      yAxis: [axis(this.quantity, 0), axis("residual", 1, { splitNumber: 2 })].slice(0, panels.length),
      dataZoom: [
        { ...zoom, type: "inside" },
        { ...zoom, type: "slider", height: 18, bottom: 6, showDetail: false, showDataShadow: false, brushSelect: false },
      ],
      // As "richText" it is drawn on the canvas, so a name that someone typed is never taken as HTML.
      tooltip: { trigger: "axis", renderMode: "richText", confine: true, valueFormatter: figure },
      axisPointer: { link: [{ xAxisIndex: "all" }], label: { precision: 4 } },
      brush: { xAxisIndex: "all", outOfBrush: { colorAlpha: 1 } },
      toolbox: { show: false },
    });
    this.chart.on("datazoom", () => {
      clearTimeout(this.settling);
      this.settling = setTimeout(() => {
        const { startValue, endValue } = this.chart.getOption().dataZoom[0];
        this.$emit("zoom", [startValue, endValue]);
      }, 150);
    });
    this.chart.on("brushEnd", ({ areas }) => {
      const range = areas[0]?.coordRange;
      this.chart.dispatchAction({ type: "brush", areas: [] });
      if (range) this.tool == "Zoom" ? this.zoomTo(range) : this.$emit("window", range);
    });
    this.resizing = new ResizeObserver(() => this.chart.resize());
    this.resizing.observe(this.$refs.plot);
  },
  beforeUnmount() {
    clearTimeout(this.settling);
    this.resizing.disconnect();
    this.chart.dispose();
  },
  methods: {
    zoomTo([startValue, endValue]) {
      this.chart.dispatchAction({ type: "dataZoom", startValue, endValue });
    },
  },
};
