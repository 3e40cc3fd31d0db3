import { post } from "./link.js";

const [form, user, password] = ["login", "user", "password"].map((id) => document.getElementById(id));
const ways = form.dataset.ways.split(" ");
for (const part of form.querySelectorAll("[data-for]")) {
  part.hidden = !part.dataset.for.split(" ").some((way) => ways.includes(way));
}
document.getElementById("both").hidden = !(ways.includes("users") && ways.includes("shared"));
user.required = ways.includes("users") && !ways.includes("shared");
(ways.includes("users") ? user : password).focus();

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    await post("login", { user: user.value, password: password.value });
    location.reload();
  } catch (error) {
    document.getElementById("fault").textContent = `Not signed in: ${error.message}.`;
    password.select();
  }
});
